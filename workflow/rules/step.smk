# How a rule becomes a command of `python -m statelink.paper`, and when its job runs again.

import shlex
import shutil

from snakemake.settings.types import DeploymentMethod

from statelink.paper.commands import COMMANDS, flag, flags
from statelink.paper.fingerprint import Code
from statelink.paper.installed import cbc_digest, library_alone
from statelink.paper.receipts import damage, outdated

RECORDS = Path(".snakemake/statelink")
if DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method:
    # The environment is made only after the run is planned, so its versions come from its file.
    PINS = yaml.safe_load(Path(workflow.source_path("../envs/jobs.yaml")).read_bytes())
    # Another Python may come before the environment's on PATH, so it is named in full.
    PYTHON = f'env PYTHONPATH={shlex.quote(str(library_alone(RECORDS)))} "$CONDA_PREFIX/bin/python"'
else:
    PINS = None
    ON_PATH = Path(shutil.which("python") or "/").parent == Path(sys.executable).parent
    SEARCH = ["env", f"PYTHONPATH={os.pathsep.join(SEARCH_PATH)}"] if SEARCH_PATH else []
    PYTHON = shlex.join([*SEARCH, "python" if ON_PATH else sys.executable])
CODE = Code(RECORDS / "code.json", PINS)
RUN = "{params.command} --log {log:q}"


def step(name, settings=None, content=None):
    """A rule's params. Each setting, and each named input and output, becomes a flag.

    `content` is whatever else the outputs depend on, apart from the code and CBC. Either argument
    may be a function of the wildcards.
    """
    modules = ["paper.__main__", *(place.partition(":")[0] for place in COMMANDS[name])]
    code = CODE.digest(*(f"statelink.{module}" for module in modules))

    def recipe(wildcards):
        given, other = (x(wildcards) if callable(x) else x for x in (settings or {}, content))
        cbc = cbc_stamp() if given.get("solver") == "cbc" else None
        return flags(given | {"stamp": digest(code, cbc, other)})

    def command(wildcards, input, output):
        inputs, outputs = named_paths(input), named_paths(output)
        files = [word for key, paths in (inputs | outputs).items() for word in (flag(key), *paths)]
        line = f"{shlex.join([name, *files, '--outputs', *outputs])} {recipe(wildcards)}"
        redo_unless_current(line, [path for paths in inputs.values() for path in paths], output)
        return f"{PYTHON} -m statelink.paper {line}"

    # Snakemake itself watches `recipe`, but not a param that takes `input` or `output`.
    return {"recipe": recipe, "command": command}


def cbc_stamp():
    return PINS or cbc_digest()


def named_paths(files):
    return {key: [paths] if isinstance(paths, str) else list(paths) for key, paths in files.items()}


def redo_unless_current(line, inputs, outputs):
    """Force a job whose outputs' receipts say so. Snakemake asks for params before it plans a run.

    If all of its outputs are missing, it runs only for a target or another job that needs them.
    """
    forced = workflow.dag.forcefiles
    if not forced.isdisjoint(outputs) or not any(map(os.path.exists, outputs)):
        return
    for output in map(Path, outputs):
        if reason := damage(output) or outdated(output, line, [*map(Path, inputs)]):
            forced.update(outputs)
            if workflow.is_main_process and not any(workflow.dag.finished_jobs):
                logger.info(f"To be made again: {reason}")
            return
