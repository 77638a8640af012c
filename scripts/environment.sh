# Sourced by the other scripts, which set $root first. Keeps $root/.venv ready to use.

# A compiled copy uses the environment of its checkout.
venv=${BORROWED_VENV:-$root/.venv}
unset BORROWED_VENV

fail() {
    echo "$0: $*" >&2
    exit 1
}

# Succeeds if the interpreter $1 is new enough and has the module $2.
is_usable() {
    "$1" -c "import sys, $2; sys.exit(sys.version_info < (3, 11))" 2>/dev/null
}

find_python() {
    if [ -n "${PYTHON:-}" ]; then
        is_usable "$PYTHON" ensurepip ||
            fail "PYTHON=$PYTHON is not Python 3.11 or later with the venv module"
        echo "$PYTHON"
        return
    fi
    # 3.11 comes first because QuickFIX has no wheel for later versions.
    for candidate in python3.11 python3 python python3.12 python3.13 python3.14; do
        if is_usable "$candidate" ensurepip; then
            echo "$candidate"
            return
        fi
    done
    fail "needs Python 3.11 or later with its venv module (on Debian, python3-venv)." \
        "Install it, or set PYTHON to its path"
}

# An environment names its own folder in its scripts, so a moved or copied one is made again.
has_environment() {
    is_usable "$venv/bin/python" pip && grep -qF "$venv" "$venv/bin/activate"
}

pip_install() {
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
        --constraint constraints.txt "$@" >&2 ||
        fail "could not install the dependencies; pip's message is above"
}

# prepare run|dev|fuzz: installs unless the same files were installed last time.
prepare() (
    cd "$root"
    # A second script waits here for the first one's install.
    exec 9<pyproject.toml
    if command -v flock >/dev/null; then flock 9 || true; fi

    if ! has_environment; then
        python=$(find_python)
        "$python" -m venv --clear "$venv" >&2 || fail "could not make $venv"
    fi
    # An editable install compiles nothing, and where Python may not cache bytecode itself, every
    # server that starts would compile the project again. Syntax errors show when it runs.
    "$venv/bin/python" -m compileall -qq exchange gateways edgx_sim || true

    wanted=$(cat pyproject.toml constraints.txt | cksum)
    if [ "$(cat "$venv/installed-$1" 2>/dev/null)" = "$wanted" ]; then
        return
    fi

    echo "Installing dependencies into $venv ..." >&2
    rm -f "$venv"/installed-*
    # An isolated build would not see constraints.txt.
    pip_install hatchling editables
    case $1 in
        dev) extras='[dev]' ;;
        fuzz) extras='[dev,fuzz]' ;;
        *) extras= ;;
    esac
    pip_install --no-build-isolation --editable ".$extras"
    echo "$wanted" | tee "$venv/installed-run" >"$venv/installed-$1"
)
