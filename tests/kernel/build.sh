#!/bin/bash
# Builds the kernel rig in $BUILD/rig: Debian's arm64 kernel, and an initramfs with pdvs, the test
# driver and the guest's scripts. docs/kernel-rig.md explains it. With --mpv, also a second,
# much larger initramfs that has that player and a film.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=tests/media.sh
. tests/media.sh

rig=$(realpath -m "${BUILD:-build}/rig")
readonly rig cross=aarch64-linux-gnu-
make=("${MAKE:-make}" -s "-j$(nproc)")

fetch() {
	local version
	tests/kernel/fetch.sh "$rig/sysroot" libc6-dev libcpufreq-dev libexpat1-dev libjansson-dev \
		libpfm4-dev libpopt-dev libsqlite3-dev libx11-dev bash busybox-static jq mpeg2dec
	tests/kernel/fetch.sh --alone "$rig/kernel" linux-image-arm64 linux-headers-arm64
	headers=$(echo "$rig"/kernel/usr/src/linux-headers-*-arm64)
	version=$(basename "$headers" | cut -d- -f3 | cut -d. -f1,2)
	tests/kernel/fetch.sh --alone --arch "$(dpkg --print-architecture)" "$rig/kernel" \
		"linux-kbuild-$version"
	echo "include ${headers%-arm64}-common/Makefile" >"$headers/Makefile"
	cp "$rig"/kernel/boot/vmlinuz-* "$rig/vmlinuz"
}

# The flags of a build for this machine must not reach these.
compile() (
	unset MAKEFLAGS CFLAGS CPPFLAGS LDFLAGS
	local libraries=$rig/sysroot/usr/lib/aarch64-linux-gnu
	"${make[@]}" test-tools BUILD="$rig/arm64" CC="${cross}gcc --sysroot=$rig/sysroot" \
		CPUFREQ_LIBS=-lcpufreq LDFLAGS="-L$libraries -Wl,-rpath-link,$libraries"
	mkdir -p "$rig/driver"
	cp -u tests/kernel/driver/* "$rig/driver"
	"${make[@]}" -C "$headers" M="$rig/driver" ARCH=arm64 CROSS_COMPILE=$cross CC=${cross}gcc \
		CONFIG_DEBUG_INFO_BTF_MODULES= modules
)

# Of unpacked packages, what it takes to run them.
archive() (
	cd "$1"
	find . \( -path ./usr/share -o -path ./usr/include -o -name gconv -o -name '*.a' \) -prune \
		-o -print | cpio --quiet -o -H newc -R 0:0
)

pack() {
	local stage=$rig/stage
	rm -rf "$stage"
	mkdir -p "$stage"/{modules,pdvs/build/{share,tests}}
	cp -a "$rig"/arm64/{bin,lib} "$stage/pdvs/build"
	cp -a "$rig/arm64/tests/tools" "$stage/pdvs/build/tests"
	cp -a profiles "$stage/pdvs/build/share/pdvs"
	cp -a --parents tests/harness.sh tests/kernel/guest "$stage/pdvs"
	cp tests/kernel/guest/init.sh "$stage/init"
	find "$rig/kernel/lib/modules" -name 'cpufreq_*.ko' -exec cp -t "$stage/modules" {} +
	cp "$rig/driver/pdvs_rig.ko" "$stage/modules"
	[[ -e $rig/clip.m2v ]] || make_mpeg2 "$rig/clip.m2v" 280
	cp "$rig/clip.m2v" "$stage"
	{
		archive "$rig/sysroot"
		(cd "$stage" && find . | cpio --quiet -o -H newc -R 0:0)
	} >"$rig/initramfs"
}

pack_mpv() {
	local libraries=$rig/mpv/usr/lib/aarch64-linux-gnu
	tests/kernel/fetch.sh "$rig/mpv" mpv
	# Debian makes these links when it installs the packages.
	ln -sf blas/libblas.so.3 lapack/liblapack.so.3 "$libraries"
	[[ -e $rig/mpv/film.mp4 ]] || make_film "$rig/mpv/film.mp4" 500 25 960:540
	archive "$rig/mpv" | cat - "$rig/initramfs" >"$rig/initramfs-mpv"
}

fetch
compile
pack
[[ ${1:-} != --mpv ]] || pack_mpv
