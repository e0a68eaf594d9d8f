"""The one error that the library raises."""


class ModelError(ValueError):
    """Bad input, or a question with no answer. The message gives the cause and the likely mend."""
