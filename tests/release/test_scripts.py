"""scripts/setup and docker/run, on a PATH that holds only mocks and a few plain tools."""

import re
import shutil
import subprocess
import sys
import tomllib

import pytest

from tests.conftest import ROOT

TOOLS = "bash cat cksum cp dirname grep ln mkdir mktemp rm sed stat touch"
# Suitable if it has headers beside it; a venv made from it holds a copy of it.
PYTHON = """
case "$1 $2" in
    -c*) [ -e "$0.h" ] ;;
    "-m venv") mkdir -p "${@: -1}/bin"; cp "$0" "${@: -1}/bin/python" ;;
    "-m pip") if [ "${@: -1}" = uv ]; then cp "$HOME/uv" "${0%/*}"; fi ;;
esac
"""
APT = """
case $1 in
    update) [ -z "$OFFLINE" ] && touch ~/lists ;;
    indextargets) [ -e ~/lists ] && echo Packages ;;
    install)
        [[ -z $OFFLINE && $* != *calculix-ccx* && $* != *${BROKEN:-broken}* ]] || exit 100
        echo "$* " >>~/installed
        if [[ $* = *python3-venv* ]]; then cp ~/python ~/bin/python3; fi
        if [[ $* = *python3-dev* ]]; then touch ~/bin/python3.h; fi
        ;;
esac
"""
UV = """
[ -z "$NO_DOWNLOAD" ] || exit 2
folder=~/.local/share/uv/python/cpython-3.13.1-linux/bin
mkdir -p $folder; cp ~/python $folder/python3; touch $folder/python3.h
"""
CONDA = """
[ -z "$UNSOLVABLE" ] || { echo "nothing provides fenics-dolfinx"; exit 1; }
case $1 in
    env) mkdir -p .venv/bin; cp ~/python .venv/bin/python; touch .venv/bin/python.h ;;
    install) [[ $* != *mystran* ]] && cp ~/python .venv/bin/ccx ;;
esac
"""
ENGINE = """
case $1 in
    --version) echo "${VERSION:-Docker version 28}" ;;
    info) echo "[name=seccomp,profile=builtin $SECURITY]" ;;
    from) echo container ;;
esac
"""


class Machine:
    def __init__(self, home):
        self.home = home
        (home / "bin").mkdir()
        for tool in TOOLS.split():
            (home / "bin" / tool).symlink_to(shutil.which(tool))
        for folder in ("scripts", "docker"):
            shutil.copytree(ROOT / folder, home / folder)
        for name in ("pyproject.toml", "constraints.txt", "environment.yml", "log", "installed"):
            (home / name).touch()
        self.mock("bin/id", "echo $USER_ID")

    def mock(self, name, body):
        (self.home / name).write_text(
            f'#!{shutil.which("bash")}\necho "${{0##*/}} $*" >>~/log\n{body}\n'
        )
        (self.home / name).chmod(0o755)

    def run(self, script, *arguments, **variables):
        (self.home / "log").write_text("")
        environment = {"HOME": str(self.home), "PATH": str(self.home / "bin"), "USER_ID": "0"}
        return subprocess.run(
            [self.home / script, *arguments],
            cwd=self.home,
            env=environment | variables,
            capture_output=True,
            text=True,
            timeout=60,
        )

    def calls(self, start):
        return [x for x in (self.home / "log").read_text().splitlines() if x.startswith(start)]

    def installed(self):
        return set((self.home / "installed").read_text().split())


@pytest.fixture
def debian(tmp_path):
    """Bare: no Python, no compiler and no package lists."""
    machine = Machine(tmp_path)
    machine.mock("python", PYTHON)
    machine.mock("uv", UV)
    machine.mock("bin/apt-get", APT)
    machine.mock(
        "bin/apt-cache",
        '[[ -e ~/lists && $2 != calculix-ccx ]] && echo "  Candidate: ${OFFERS:-3.13.5-1}"; true',
    )
    machine.mock("bin/dpkg-query", 'grep -qF " $4 " ~/installed && echo install ok installed')
    machine.mock("bin/dpkg", '[[ ! $2 < "$4" ]]')
    return machine


def test_root_gets_python_and_the_optional_tools_on_offer(debian):
    run = debian.run("scripts/setup", "--for-tests")
    assert run.returncode == 0, run.stderr
    assert debian.installed() >= {"gcc", "python3-venv", "python3-dev", "xvfb"}
    assert "does not offer calculix-ccx" in run.stderr
    assert "No micromamba, mamba or conda is on the PATH" in run.stderr
    assert debian.run("scripts/setup", "--for-tests").returncode == 0
    assert debian.calls(("apt-get update", "apt-get install", "python")) == []


def test_an_optional_tool_that_fails_to_install_stops_nothing(debian):
    run = debian.run("scripts/setup", "--for-tests", BROKEN="clang")
    assert (run.returncode, "apt-get install clang" in run.stderr) == (0, True)
    assert "gcc" in debian.installed()
    (debian.home / "lists").unlink()
    assert debian.run("scripts/setup", "--for-tests", OFFLINE="1").returncode == 0


def test_an_old_system_gets_python_through_uv(debian):
    run = debian.run("scripts/setup", OFFERS="3.11.2-1")
    assert run.returncode == 0, run.stderr
    assert debian.calls("uv") == ["uv python install 3.13"]
    assert "python3-dev" not in debian.installed()
    shutil.rmtree(debian.home / ".venv")
    assert debian.run("scripts/setup", OFFERS="3.11.2-1").returncode == 0
    assert debian.calls("uv") == []


def test_a_failed_download_says_how_to_get_python(debian):
    run = debian.run("scripts/setup", OFFERS="3.11.2-1", NO_DOWNLOAD="1")
    assert (run.returncode, "pyenv install 3.13" in run.stderr) == (3, True)


def test_another_user_is_given_one_command_for_everything(debian):
    run = debian.run("scripts/setup", USER_ID="1000")
    (command,) = (line for line in run.stderr.splitlines() if "apt-get update" in line)
    assert run.returncode == 3
    assert set(command.split()) >= {"gcc", "python3-venv", "python3-dev"}
    assert debian.calls(("apt-get update", "apt-get install")) == []


@pytest.mark.parametrize("tool", ["micromamba", "mamba", "conda"])
def test_any_conda_gives_upstreams_build(debian, tool):
    debian.mock(f"bin/{tool}", CONDA)
    run = debian.run("scripts/setup", "--for-tests")
    assert run.returncode == 0, run.stderr
    (create,) = debian.calls(f"{tool} env create")
    assert create.endswith("--file environment.yml")
    (project,) = (call for call in debian.calls("python -m pip") if "--editable" in call)
    assert "--no-deps" in project
    assert not debian.installed() & {"gcc", "python3-dev"}
    assert (debian.home / ".venv/bin/ccx").exists()
    assert "mystran could not be installed" in run.stderr

    (debian.home / "bin" / tool).unlink()  # as in a shell that has not loaded it
    assert debian.run("scripts/setup", "--for-tests").returncode == 0
    assert debian.calls("python") == []


def test_a_failure_of_conda_is_shown_with_a_way_round_that_works(debian):
    debian.mock("bin/micromamba", CONDA)
    run = debian.run("scripts/setup", UNSOLVABLE="1")
    assert run.returncode == 3
    assert "nothing provides" in run.stderr
    assert "ROUTE=wheel" in run.stderr
    run = debian.run("scripts/setup", UNSOLVABLE="1", ROUTE="wheel")
    assert (run.returncode, "community wheel" in run.stderr) == (0, True)
    assert debian.calls("micromamba") == []


def test_every_route_lists_the_libraries_of_the_package():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    libraries = {x for x in declared if not x.startswith("dolfinx")}
    printed = subprocess.check_output([sys.executable, ROOT / "scripts/requirements.py"], text=True)
    assert set(printed.split()) == libraries
    environment = (ROOT / "environment.yml").read_text()
    assert libraries - set(re.findall(r"- ([\w.>=-]+)", environment)) == {"numpy>=2"}
    assert "- numpy=2." in environment
    (by_hand,) = re.findall(
        r"(?m)^pip install (ezdxf .*)", (ROOT / "docs/how-to/install.md").read_text()
    )
    names = {x.partition(">=")[0] for x in libraries}
    assert set(by_hand.split()) == names - {"cffi", "numpy"}  # DOLFINx has those


@pytest.fixture
def host(tmp_path):
    machine = Machine(tmp_path)
    for engine in ("docker", "podman", "buildah"):
        machine.mock(f"bin/{engine}", ENGINE)
    return machine


@pytest.mark.parametrize(
    ("variables", "engine", "user", "keeps_id"),
    [
        ({}, "docker", "1001:1001", False),
        ({"SECURITY": "name=rootless"}, "docker", "0:0", False),
        ({"VERSION": "podman version 5.4.2"}, "podman", "1001:1001", True),
        ({"ENGINE": "podman"}, "podman", "1001:1001", True),
        ({"ENGINE": "podman", "USER_ID": "0"}, "podman", "0:0", False),
        ({"ENGINE": "buildah"}, "buildah", "0:0", False),
    ],
)
def test_the_container_runs_as_whoever_is_the_host_user(host, variables, engine, user, keeps_id):
    run = host.run("docker/run", "thomsen", "init", **{"USER_ID": "1001"} | variables)
    assert run.returncode == 0, run.stderr
    (call,) = host.calls(f"{engine} run")
    assert f" --user {user} " in call
    assert ("--userns keep-id" in call) == keeps_id
    assert call.endswith(" thomsen init")


@pytest.mark.parametrize("engine", ["docker", "podman", "buildah"])
def test_selinux_relabels_only_the_default_folder(host, engine):
    def options(**variables):
        assert host.run("docker/run", ENGINE=engine, **variables).returncode == 0
        return " ".join(host.calls((f"{engine} run", "buildah from"))).split()

    default, chosen = options(), options(RESULTS=str(host.home))
    assert f"{host.home}/results:/results:z" in default
    assert "label=disable" not in default
    assert {f"{host.home}:/results", "label=disable"} <= set(chosen)
