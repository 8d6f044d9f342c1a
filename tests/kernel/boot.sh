#!/bin/bash
# boot.sh TABLE SEED SCRIPT [ARGUMENT...]: boots the rig with a shipped power table, runs a script
# of tests/kernel/guest, and ends with its output and its status. INITRAMFS names another one.
set -euo pipefail
cd "$(dirname "$0")/../.."

rig=${BUILD:-build}/rig
table=$1
seed=$2
shift 2
options="console=ttyAMA0 loglevel=1 panic=-1 nokaslr mitigations=off cryptomgr.notests"

qemu-system-aarch64 -M virt -cpu cortex-a57 -smp 1 -m 3072 -nic none -display none -monitor none \
	-serial stdio -no-reboot -icount shift=0,sleep=off -seed "$seed" -kernel "$rig/vmlinuz" \
	-initrd "$rig/${INITRAMFS:-initramfs}" -append "$options -- $table $*" </dev/null |
	awk 'BEGIN { status = 1 }
	     { sub(/\r$/, "") }
	     /^rig status / { status = $3; ended = 1 }
	     !ended { print; fflush() }
	     END { exit status }'
