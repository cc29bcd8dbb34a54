# Sourced by the tools that build for, or run on, 64-bit ARM.

source "$(dirname "${BASH_SOURCE[0]}")/../environment.sh"
work="$root/build/arm"
mkdir -p "$work"

fail() {
    echo "$(basename "$0"): $*" >&2
    exit 2
}

need_packages() {
    local states
    states=$(dpkg-query --show --showformat '${db:Status-Status}\n' "$@" 2>&1 | sort -u) || true
    [ "$states" = installed ] || install_system_packages --no-install-recommends "$@" || exit 2
}

# `debian_arm64 SUITE FOLDER [OPTION...]` runs mmdebstrap with this machine's proxy and date rules.
# `privately` may name a command that keeps its mounts from the rest of the machine.
debian_arm64() {
    local suite=$1 folder=$2 settings
    shift 2
    settings=$(apt-config dump Acquire | grep -E '::(Proxy|Check-)' || echo 'Acquire::Retries "3";')
    ${privately:-} mmdebstrap --architectures=arm64 --aptopt="$settings" "$@" "$suite" "$folder" >&2
    rm -f "$folder/etc/apt/apt.conf.d/99mmdebstrap"
}
