"""The errors and the warning that scorewright raises."""


class ScorewrightError(Exception):
    """The root of every error that bad input can cause."""


class DataError(ScorewrightError, ValueError):
    """The data cannot be read, fitted or scored as it stands."""


class SettingsError(ScorewrightError, ValueError):
    """An argument or a config file is wrong, or asks for something that cannot be met."""


class ModelError(ScorewrightError, ValueError):
    """A model, or the file that holds it, is invalid."""


class EngineError(ScorewrightError):
    """A database cannot be reached, or refused the SQL."""


class MissingExtraError(ScorewrightError, ImportError):
    """An optional package is not installed."""


class ScorewrightWarning(UserWarning):
    """The work went on, but its result needs a look."""
