from elbpeg.files import read_csv, read_json, write_json
from elbpeg.inference.confidence import find_confidence_set
from elbpeg.pipeline.job import Job, logged, progress
from elbpeg.pipeline.stages.saved import load_estimate, write_result

snakemake: Job

with logged(snakemake):
    inputs, params = snakemake.input, snakemake.params
    fitted = load_estimate(inputs.estimates, inputs.survey)
    papers = [record for record in map(read_json, inputs.published) if "other_round" not in record]
    with progress(snakemake, 2 * params.draws, "draws") as bar:
        found, statistics = find_confidence_set(
            fitted,
            read_csv(inputs.profile),
            papers[0]["output_multiplier"] if papers else None,
            draws=params.draws,
            starts=params.starts,
            level=params.level,
            progress=bar.update,
        )
    write_result(snakemake.output.statistics, statistics, fitted.survey)
    write_json(snakemake.output.confidence, found)
