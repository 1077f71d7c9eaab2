"""Every failure that a user can cause or cure. Each message says what to change."""


class ElbpegError(Exception):
    """Base of all errors that the command line reports in one message, without a traceback."""


class InputError(ElbpegError, ValueError):
    """A file, setting or argument is broken, ambiguous or impossible."""


class ModelError(InputError):
    """A model file is malformed, or its model is outside the class that the solver covers."""


class TooFewAnswersError(InputError):
    """Too few forecasters answered one of a round's questions to take percentiles of them."""


class DownloadError(ElbpegError):
    """A file could not be fetched, or what arrived was not the file."""


class EstimationError(ElbpegError):
    """The search or the sampler found no usable parameters."""


class SolverError(ElbpegError):
    """The model has no usable solution at these parameters.

    After a non-linear solve, `reached` is the largest share of the shocks, or of the package, at
    which there was a solution. Otherwise it is None.
    """

    reached: float | None = None


class IndeterminateError(SolverError):
    """More roots lie inside the unit circle than there are lagged variables."""


class ExplosiveError(SolverError):
    """Too few roots lie inside the unit circle."""


class NoConsistentDurationError(SolverError):
    """Every duration contradicts the rates that it implies."""


class CyclingSearchError(NoConsistentDurationError):
    """No single spell is consistent, and the search for several returns to an earlier guess."""


class StillBindingError(SolverError):
    """The bound still binds after `max_duration` quarters, the longest duration tried."""


class LateBindingError(SolverError):
    """The bound binds only after impact, and no such spell is consistent under the peg."""


class PoleError(SolverError):
    """The equations are singular: at one duration, or because one equation repeats another."""


class NoConvergenceError(SolverError):
    """Newton's method finds no path of a non-linear model, although one may exist."""


class NoSolutionInLevelsError(SolverError):
    """As the shock grows, a non-linear model's path turns back or leaves its equations' domain."""


class InconsistentDurationWarning(UserWarning):
    """A forced duration was solved although it contradicts the rates that it implies."""


class ConvergenceWarning(UserWarning):
    """The sampler's independent runs disagree, so the posterior holds no answer."""


class FragileEstimateWarning(UserWarning):
    """Parameters were read from an estimate whose multiplier cannot be relied on."""


class UnreliableMultiplierWarning(UserWarning):
    """A multiplier was computed correctly, but says little: as when it is past a pole."""


class DoubtfulInputWarning(UserWarning):
    """An input was used as given, although it may not mean what it was taken to mean."""
