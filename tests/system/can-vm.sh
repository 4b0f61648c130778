#!/bin/bash
# can-vm.sh COMMAND [ARGUMENT...] runs a command under a kernel that has SocketCAN, and exits with
# its status. The first run fetches Debian's kernel package and caches a small image made from it.
#
# The guest has no network. It sees this machine's files read-only, the current folder read-write,
# and an empty $TMPDIR of its own. Its CAN interfaces:
#   vcan0        a virtual bus, up
#   can0, can1   two emulated controllers on one wire, down and with no bit rate
set -euo pipefail
if (($# == 0)); then
  echo "usage: can-vm.sh COMMAND [ARGUMENT...]" >&2
  exit 2
fi

PATH=$PATH:/usr/sbin:/sbin
readonly modules=(virtio_pci 9pnet_virtio 9p can_raw vcan kvaser_pci sch_plug)
# The name changes with this script, so an old image is never booted.
image=${XDG_CACHE_HOME:-$HOME/.cache}/cabinetd/can-vm-$(cksum <"$0" | cut -d ' ' -f 1)
job=$(mktemp -d)
trap 'rm -rf "$job"' EXIT

fetch_kernel() {
  local package
  package=$(apt-cache "$@" depends linux-image-amd64 | awk '/Depends/ && !found++ {print $2}')
  [[ -n $package ]] && apt-get -qq "$@" download "$package"
}

# A new machine has no package lists, or old ones. Lists of our own need no root.
fetch_kernel_with_new_lists() {
  mkdir -p lists/partial apt-cache
  set -- "$@" -o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD/apt-cache"
  apt-get -qq "$@" update
  fetch_kernel "$@"
}

# The guest's private folders are all under /dev, so that they hide no checkout, even one in /tmp.
write_init() {
  cat <<'INIT'
#!/bin/busybox sh
/bin/busybox --install -s /bin
while read -r module; do insmod "/modules/$module"; done </modules/order
attach() { mkdir -p "$2" && mount -t 9p -o "trans=virtio,version=9p2000.L,msize=512000,$3" "$1" "$2"; }
attach host /host ro,cache=loose
mount -t proc proc /host/proc
mount -t sysfs sys /host/sys
mount -t devtmpfs dev /host/dev
mkdir -p /host/dev/pts /host/dev/shm
mount -t devpts pts /host/dev/pts
mount -t tmpfs shm /host/dev/shm
attach job /host/dev/job rw
attach work "/host$(cat /host/dev/job/folder)" rw,cache=mmap
chroot /host /bin/bash /dev/job/command
echo $? >/host/dev/job/status
sync
poweroff -f
INIT
}

build_image() (
  mkdir -p "$job"/build/root/{bin,modules} "$(dirname "$image")"
  cd "$job/build"
  as_us=(-o "APT::Sandbox::User=$(id -un)")
  if ! fetch_kernel "${as_us[@]}" 2>/dev/null && ! fetch_kernel_with_new_lists "${as_us[@]}"; then
    echo "can-vm.sh: cannot fetch Debian's kernel package, linux-image-amd64" >&2
    exit 125
  fi
  dpkg-deb -x linux-image-*.deb kernel
  [[ -d kernel/lib ]] || ln -s usr/lib kernel/lib
  release=$(ls kernel/lib/modules)
  depmod -b kernel "$release"
  modprobe -d kernel -S "$release" -a --show-depends "${modules[@]}" |
    awk '$1 == "insmod" && !seen[$2]++ {print $2}' |
    while read -r path; do
      name=$(basename "$path" .xz)
      xz -dcf "$path" >"root/modules/$name"
      echo "$name"
    done >root/modules/order
  cp /bin/busybox root/bin/
  write_init >root/init
  chmod +x root/init
  cp kernel/boot/vmlinuz-* "$image.kernel"
  (cd root && find . | cpio -o -H newc --quiet) >"$image.$$"
  mv "$image.$$" "$image.initrd"
  rm -rf "$job/build"
)
[[ -f $image.initrd ]] || build_image

folder=$(pwd -P)
printf %s "$folder" >"$job/folder"
{
  echo 'export PATH=/usr/sbin:/usr/bin:/sbin:/bin TMPDIR=/dev/shm'
  echo 'ip link set lo up && ip link add vcan0 up type vcan &&'
  printf 'cd %q &&' "$folder"
  printf ' %q' "$@"
} >"$job/command"

# QEMU reads a doubled comma as a comma in a path.
timeout "${CAN_VM_TIMEOUT_S:-300}" qemu-system-x86_64 -cpu max -m 512 -nic none -no-reboot \
  -display none -monitor none -serial stdio \
  -kernel "$image.kernel" -initrd "$image.initrd" \
  -append 'console=ttyS0 quiet loglevel=1 panic=-1 mitigations=off' \
  -virtfs local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap \
  -virtfs "local,path=${folder//,/,,},mount_tag=work,security_model=none" \
  -virtfs "local,path=${job//,/,,},mount_tag=job,security_model=none" \
  -object can-bus,id=wire -device kvaser_pci,canbus=wire -device kvaser_pci,canbus=wire \
  </dev/null | tr -d '\r' || true
if [[ ! -f $job/status ]]; then
  echo "can-vm.sh: the guest stopped before the command ended" >&2
  exit 125
fi
exit "$(cat "$job/status")"
