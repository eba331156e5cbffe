"""The Stan engine: compile a program once into the user's cache, and run it through cmdstanpy."""

import hashlib
import logging
import os
import tempfile
import warnings
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock

from srkit.errors import SrkitError
from srkit.parallel import track
from srkit.resources import cache_folder, model_source
from srkit.sampling.chains import Sampler, Samples
from srkit.sampling.folders import require_writable

with warnings.catch_warnings():
    # In a notebook, cmdstanpy asks for the widgets of a progress bar that srkit does not use.
    warnings.filterwarnings("ignore", "IProgress not found")
    import cmdstanpy

    from srkit.sampling.cmdstan import find_cmdstan, use_rtools

# srkit reports divergences and failures itself.
cmdstanpy.utils.get_logger().setLevel(logging.CRITICAL)


def installed() -> Path:
    home = find_cmdstan()
    if home is None:
        raise SrkitError("Stan is not installed. Run `srkit stan install`, or use PyMC.")
    return home


def compiled(model: str) -> cmdstanpy.CmdStanModel:
    return _compiled(model, installed(), cache_folder())


@cache
def _compiled(model: str, home: Path, cache: Path) -> cmdstanpy.CmdStanModel:
    cmdstanpy.set_cmdstan_path(str(home))
    use_rtools()
    source = model_source(model, "stan")
    digest = hashlib.sha256(f"{home}\n{source}".encode()).hexdigest()[:16]
    folder = cache / "stan" / f"{model}-{digest}"
    program, finished = folder / f"{model}.stan", folder / "finished"
    executable = program.with_suffix(".exe" if os.name == "nt" else "")
    if finished.exists() and executable.exists():
        return cmdstanpy.CmdStanModel(exe_file=executable)
    require_writable(folder)
    with FileLock(folder / "lock"):
        if not (finished.exists() and executable.exists()):
            program.write_text(source, encoding="utf-8")
            for _ in track([model], f"Compiling the Stan model {model}, once", 1):
                _compile(program)
            finished.touch()
    return cmdstanpy.CmdStanModel(exe_file=executable)


def _compile(program: Path) -> None:
    try:
        cmdstanpy.compile_stan_file(program, force=True)
    except (ValueError, RuntimeError) as error:
        raise SrkitError(
            f"Stan could not compile {program.name}. It needs make and a C++ compiler (RTools on "
            f'Windows); `engine="pymc"` needs neither.\n{str(error)[-1500:]}'
        ) from error


def run(
    model: str, data: Mapping[str, Any], variables: tuple[str, ...], sampler: Sampler, seed: int
) -> Samples:
    program = compiled(model)
    with tempfile.TemporaryDirectory(prefix="srkit-") as folder:
        cmdstanpy.write_stan_json(f"{folder}/data.json", data)
        try:
            fit = program.sample(
                data=f"{folder}/data.json",
                chains=sampler.chains,
                iter_warmup=sampler.tune,
                iter_sampling=sampler.draws,
                adapt_delta=sampler.target_accept,
                seed=seed,
                sig_figs=12,
                output_dir=folder,
                show_progress=False,
            )
        except RuntimeError as error:
            raise SrkitError(
                f"Stan could not sample {model}. Check the data and priors for extreme values.\n"
                + str(error)[:500]
            ) from error
        flat = {name: fit.stan_variable(name) for name in variables}
        diverging = fit.method_variables()["divergent__"].T > 0
    return Samples(
        {k: v.reshape(diverging.shape + v.shape[1:]) for k, v in flat.items()}, diverging
    )
