from pathlib import Path

from elbpeg.inference.scenarios.settings import ScenarioSettings
from elbpeg.pipeline.job import Job, logged
from elbpeg.pipeline.stages.scenario_runs import of_average, of_posterior, run_scenarios

snakemake: Job

with logged(snakemake):
    params = snakemake.params
    entries = {
        name: ScenarioSettings.model_validate_json(x) for name, x in params.scenarios.items()
    }
    folder = Path(snakemake.output.scenarios).parent
    if params.averaged:
        draws = of_average(folder, params.models)
    else:
        draws = of_posterior(folder, snakemake.input.runs, *params.models)
    run_scenarios(folder, draws, entries, params.for_readers)
