#include "store/location.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <pwd.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"

int store_choose_path(const char *given, char path[PATH_MAX], struct error *error)
{
	const char *named = given ? given : getenv("PDVS_DB");
	const char *data_home = getenv("XDG_DATA_HOME");
	const char *home = getenv("HOME");
	const struct passwd *user;

	if (named && *named)
		return path_format(path, error, "%s", named);
	if (data_home && *data_home == '/')
		return path_format(path, error, "%s/pdvs/pdvs.db", data_home);
	if (!home || !*home) {
		user = getpwuid(getuid());
		if (!user)
			return FAIL(error, "no home folder for the store; name a file with --db");
		home = user->pw_dir;
	}
	return path_format(path, error, "%s/.local/share/pdvs/pdvs.db", home);
}

static bool is_in_folder_of_sudos_caller(const char *path, struct stat *folder)
{
	const char *caller = getenv("SUDO_UID");
	char copy[PATH_MAX];

	snprintf(copy, sizeof(copy), "%s", path);
	return geteuid() == 0 && caller && stat(dirname(copy), folder) == 0 &&
	       folder->st_uid == strtoul(caller, NULL, 10);
}

/* The flags say whether it is a folder that was just made, or a file to make. */
static int hand_to_sudos_caller(const char *path, int flags, struct error *error)
{
	struct stat folder;
	int result = 0;
	int fd;

	if (!is_in_folder_of_sudos_caller(path, &folder))
		return 0;
	fd = open(path, flags | O_NOFOLLOW | O_CLOEXEC, S_IRUSR | S_IWUSR);
	if (fd < 0)
		return errno == EEXIST ? 0 : FAIL_ERRNO(error, "cannot make %s", path);
	if (fchown(fd, folder.st_uid, folder.st_gid) < 0)
		result = FAIL_ERRNO(error, "cannot give %s to its user", path);
	close(fd);
	return result;
}

static int make_folder(const char *path, struct error *error)
{
	if (access(path, F_OK) == 0)
		return 0;
	if (mkdir(path, S_IRWXU) == 0)
		return hand_to_sudos_caller(path, O_RDONLY | O_DIRECTORY, error);
	return errno == EEXIST ? 0 : FAIL_ERRNO(error, "cannot make the folder %s", path);
}

int store_prepare_path(const char *path, struct error *error)
{
	char folder[PATH_MAX];

	if (path_format(folder, error, "%s", path) < 0)
		return -1;
	for (char *end = folder; *end; end++) {
		if (*end != '/' || end == folder)
			continue;
		*end = '\0';
		if (make_folder(folder, error) < 0)
			return -1;
		*end = '/';
	}
	return hand_to_sudos_caller(path, O_WRONLY | O_CREAT | O_EXCL, error);
}
