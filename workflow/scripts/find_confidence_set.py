from elbpeg.estimation.confidence import find_confidence_set
from elbpeg.estimation.saved import Saved
from elbpeg.files import read_csv, read_json, write_json
from elbpeg.pipeline.job import Job, logged, progress

snakemake: Job

with logged(snakemake):
    inputs, params = snakemake.input, snakemake.params
    saved = Saved.load(inputs.estimates, inputs.survey)
    with progress(snakemake, 2 * params.draws, "draws") as bar:
        found, rises = find_confidence_set(
            saved,
            read_csv(inputs.profile),
            next((read_json(path)["output_multiplier"] for path in inputs.published), None),
            draws=params.draws,
            starts=params.starts,
            level=params.level,
            progress=bar.update,
        )
    saved.write(snakemake.output.rises, rises)
    write_json(snakemake.output.confidence, found)
