from elbpeg.files import read_csv
from elbpeg.inference.confidence import described_set, draw_qlr
from elbpeg.pipeline.job import Job, logged, progress
from elbpeg.pipeline.stages.saved import load_estimate, published_multiplier, write_result

snakemake: Job

with logged(snakemake):
    inputs, params = snakemake.input, snakemake.params
    fitted = load_estimate(inputs.estimates, inputs.survey)
    with progress(snakemake, 2 * params.draws, "draws") as bar:
        drawn = draw_qlr(fitted.search, fitted.pool, params.draws, params.starts, bar.update)
    write_result(snakemake.output.statistics, drawn, fitted.survey)
    profile, published = read_csv(inputs.profile), published_multiplier(inputs.published)
    described_set(fitted, profile, drawn, published, params.level).save(snakemake.output.confidence)
