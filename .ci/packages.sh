# What the install scripts share. They source it.
set -euo pipefail
python=${1:-python3}
cd "$(dirname "$0")/.."

has() { PATH="$PATH:/usr/sbin" command -v "$1" >/dev/null; }

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Installs Debian packages, if any are named.
install_packages() {
    (($#)) || return 0
    if ! has apt-get; then
        echo "Install the likes of these Debian packages, then run this again: $*" >&2
        exit 1
    fi
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}
