"""Messages to and from the estimators' dataclasses."""
