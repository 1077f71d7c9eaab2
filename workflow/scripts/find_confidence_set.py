from elbpeg.files import read_csv
from elbpeg.inference.confidence import find_confidence_set
from elbpeg.pipeline.job import Job, logged, progress
from elbpeg.pipeline.stages.saved import load_estimate, write_result
from elbpeg.results.estimate import EstimateRecord

snakemake: Job

with logged(snakemake):
    inputs, params = snakemake.input, snakemake.params
    fitted = load_estimate(inputs.estimates, inputs.survey)
    papers = [x for x in map(EstimateRecord.load, inputs.published) if not x.other_round]
    with progress(snakemake, 2 * params.draws, "draws") as bar:
        confidence_set, statistics = find_confidence_set(
            fitted,
            read_csv(inputs.profile),
            papers[0].output_multiplier if papers else None,
            draws=params.draws,
            starts=params.starts,
            level=params.level,
            progress=bar.update,
        )
    write_result(snakemake.output.statistics, statistics, fitted.survey)
    confidence_set.save(snakemake.output.confidence)
