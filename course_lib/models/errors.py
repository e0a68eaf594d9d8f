"""The one error that the models raise."""


class ModelError(ValueError):
    """Bad input, or a question with no answer. The message gives the cause and the likely mend."""
