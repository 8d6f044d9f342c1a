#!/bin/bash
# The rig's first process: init TABLE SCRIPT [ARGUMENT...].
export PATH=/pdvs/build/bin:/pdvs/build/tests/tools:/usr/bin:/bin:/busybox
export PDVS_RIG=1 HOME=/tmp

# The kernel passes on the options that only its boot code knows.
[[ $1 == nokaslr ]] && shift

busybox mkdir -p /busybox /proc /sys /dev /tmp /run
/bin/busybox --install -s /busybox
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
ln -s /proc/self/fd /dev/fd
chmod 1777 /tmp

# The emulated CPU runs at 1 GHz, so the table's speeds are scaled to that.
awk -F, '$1 == "idle" { idle = $2 }
	 $1 + 0 > 0 { mhz[++count] = $1; watts[count] = $2 }
	 END {
		print "freq_khz,power_w\nidle," idle
		for (i = 1; i <= count; i++)
			printf "%d,%s\n", mhz[i] / mhz[count] * 1000000, watts[i]
	 }' "/pdvs/build/share/pdvs/power/$1.csv" >/table.csv
read -ra parameters < <(awk -F, '$1 == "idle" { idle = $2 }
	$1 + 0 > 0 { khz = khz comma $1; uw = uw comma sprintf("%.0f", $2 * 1000000); comma = "," }
	END { printf "khz=%s busy_uw=%s idle_uw=%.0f\n", khz, uw, idle * 1000000 }' /table.csv)

for governor in /modules/cpufreq_*.ko; do
	insmod "$governor"
done
insmod /modules/pdvs_rig.ko "${parameters[@]}" && "/pdvs/tests/kernel/guest/$2" "${@:3}"
echo "rig status $?"
poweroff -f
