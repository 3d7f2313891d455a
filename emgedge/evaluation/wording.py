"""How the search's messages and the report name a candidate."""


def candidate_name(
    model: str, project: str | None, features: str | None, drop_channels: str | None
) -> str:
    """For example, `tree (lda) on log-mav, without channels ch1,ch2`."""
    projection = f" ({project})" if project else ""
    dropped = f", without channels {drop_channels}" if drop_channels else ""
    return f"{model}{projection} on {features}{dropped}"
