from pathlib import Path

from elbpeg.analysis.model import load_model
from elbpeg.inference.scenarios.settings import ScenarioSettings
from elbpeg.pipeline.job import Job, logged
from elbpeg.pipeline.stages.scenario_runs import run_scenarios

snakemake: Job

with logged(snakemake):
    params = snakemake.params
    entries = {
        name: ScenarioSettings.model_validate_json(x) for name, x in params.scenarios.items()
    }
    folder = Path(snakemake.output.scenarios).parent
    run_scenarios(folder, snakemake.input.runs, load_model(params.model), entries)
