#include "base/install.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"

/* A build tree is laid out as a prefix is, with share/pdvs a link to the checkout's profiles. */
static const struct {
	const char *in_build_tree;
	const char *installed;
} folders[] = {
	[INSTALL_PROGRAMS] = {"/bin", PDVS_BINDIR},
	[INSTALL_MODULES] = {"/lib/pdvs", PDVS_LIBDIR "/pdvs"},
	[INSTALL_PROFILES] = {"/share/pdvs", PDVS_DATADIR "/pdvs"},
};

/* Returns the part that it cut off. */
static const char *cut_last_part(char *path)
{
	char *slash = strrchr(path, '/');

	if (!slash)
		return "";
	*slash = '\0';
	return slash + 1;
}

/* ROOT, for a program in ROOT/bin or in ROOT/tests/KIND. */
static bool find_own_root(char root[PATH_MAX])
{
	ssize_t length = readlink("/proc/self/exe", root, PATH_MAX - 1);
	const char *slash;

	if (length <= 0)
		return false;
	root[length] = '\0';
	cut_last_part(root);
	if (strcmp(cut_last_part(root), "bin") == 0)
		return true;
	slash = strrchr(root, '/');
	if (slash && strcmp(slash, "/tests") == 0)
		cut_last_part(root);
	return true;
}

/* What follows the prefix in an installed folder's path, or NULL for one outside the prefix. */
static const char *below_prefix(const char *folder)
{
	char prefix[] = PDVS_BINDIR;
	size_t length;

	cut_last_part(prefix);
	length = strlen(prefix);
	return strncmp(folder, prefix, length) == 0 && folder[length] == '/' ? folder + length
									     : NULL;
}

static bool exists(char path[PATH_MAX], const char *root, const char *folder, const char *name)
{
	struct error too_long;

	return folder && path_format(path, &too_long, "%s%s/%s", root, folder, name) == 0 &&
	       access(path, F_OK) == 0;
}

int install_find(enum install_place place, const char *name, char path[PATH_MAX],
		 struct error *error)
{
	const char *installed = folders[place].installed;
	char root[PATH_MAX];

	if (find_own_root(root) && (exists(path, root, below_prefix(installed), name) ||
				    exists(path, root, folders[place].in_build_tree, name)))
		return 0;
	if (exists(path, "", installed, name))
		return 0;
	return FAIL_CODE(error, ENOENT, "%s is neither beside this program nor in %s", name,
			 installed);
}
