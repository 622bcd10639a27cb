# Finding or installing what the system must give: Debian's packages, and a Python for the wheel.
# The other scripts source this from the repository's root.

mapfile -t graphics_packages <scripts/debian-packages.txt

# Forms are compiled as extension modules, so a Python without its headers can solve nothing.
suitable() {
    "$1" -c 'import ensurepip, os, sys, sysconfig
headers = os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h"))
is_ours = os.path.realpath(sys.prefix) == os.path.realpath(".venv")
sys.exit(is_ours or not (headers and (3, 12) <= sys.version_info < (3, 15)))' 2>/dev/null
}

find_python() {
    local candidate from_uv=${UV_PYTHON_INSTALL_DIR:-${XDG_DATA_HOME:-$HOME/.local/share}/uv/python}
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.13 python3.12 python3.14 \
        "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1{3,2,4}*/bin/python \
        "$from_uv"/cpython-3.1{3,2,4}.*/bin/python3 \
        "$(uv python find '>=3.12,<3.15' 2>/dev/null || true)"; do
        if [ -n "$candidate" ] && suitable "$candidate"; then
            echo "$candidate"
            return
        fi
    done
    return 1
}

# In a subshell, so that the trap removes the borrowed uv and the Python stays.
download_python() (
    uv=uv
    if ! command -v uv >/dev/null; then
        tools=$(mktemp -d)
        trap 'rm -rf "$tools"' EXIT
        python3 -m venv "$tools" >/dev/null 2>&1 || exit
        "$tools/bin/python" -m pip install --quiet --only-binary :all: uv || exit
        uv=$tools/bin/uv
    fi
    echo "No suitable Python is installed. Getting 3.13 through uv." >&2
    UV_PYTHON_INSTALL_BIN=0 "$uv" python install 3.13
)

no_python() {
    echo "error: Python 3.12 to 3.14 with venv and headers was not found on PATH, in pyenv or through uv." >&2
    echo "Get one with 'uv python install 3.13', 'pyenv install 3.13' or, on Debian 13," >&2
    echo "'sudo apt-get install python3-venv python3-dev'. PYTHON=/its/path names any other." >&2
    exit 3
}

has_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }
is_root() { [ "$(id -u)" = 0 ]; }
is_installed() { [[ $(dpkg-query -W -f '${Status}' "$1" 2>/dev/null) = *'ok installed' ]]; }
has_lists() { [ -n "$(apt-get indextargets 2>/dev/null)" ]; }
offered_version() { LC_ALL=C apt-cache policy "$1" 2>/dev/null | sed -n 's/^ *Candidate: \([0-9]\)/\1/p'; }

updated=
update_lists() {
    if is_root && [ -z "$updated" ]; then
        updated=yes
        apt-get update -qq || true # the old lists may still do
    fi
}

# Never fails: whatever needs a missing package says so itself, and its tests skip.
install_packages() {
    local package missing=()
    has_apt || return 0
    for package in "$@"; do
        if is_installed "$package"; then continue; fi
        has_lists || update_lists
        if has_lists && [ -z "$(offered_version "$package")" ]; then
            echo "note: this system does not offer $package. Going on without it." >&2
        else
            missing+=("$package")
        fi
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    if is_root; then
        echo "Installing ${missing[*]}." >&2
        update_lists
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null && return
    fi
    echo "warning: some features will fail until you run:" >&2
    echo "  sudo apt-get update && sudo apt-get install ${missing[*]}" >&2
}

# What the community wheel of DOLFINx needs. It sets `python`.
prepare_for_wheel() {
    local version packages=("${graphics_packages[@]}" gcc libc6-dev)
    if has_apt && ! find_python >/dev/null; then
        update_lists
        version=$(offered_version python3)
        packages+=(python3-venv) # even an old Python can install uv
        if [ -z "$version" ] || dpkg --compare-versions "$version" ge 3.12; then packages+=(python3-dev); fi
    fi
    install_packages "${packages[@]}"
    find_python >/dev/null || download_python || no_python
    python=$(find_python) || no_python
}
