from elbpeg.business_cycle.settings import MbcSettings
from elbpeg.business_cycle.study import study
from elbpeg.errors import InputError
from elbpeg.files import write_csv, write_json
from elbpeg.pipeline.job import Job, logged

snakemake: Job

with logged(snakemake):
    params, output = snakemake.params, snakemake.output
    if params.obstacle:
        raise InputError(f"The main business cycle shock cannot be estimated: {params.obstacle}")
    var, forecasts, outcomes = (file.path for file in params.request.files())
    result = study(var, forecasts, outcomes, MbcSettings.model_validate_json(params.settings))
    write_json(output.record, result.record)
    write_csv(output.shock, result.shock)
    write_csv(output.responses, result.responses)
    write_csv(output.no_controls, result.no_controls)
