"""What can go wrong with a call, by what the caller can do about it."""

import httpx


class ClientError(Exception):
    """A call that failed. `status` is None if there was no reply."""

    def __init__(self, detail: str, status: int | None = None) -> None:
        super().__init__(detail)
        self.detail = detail
        self.status = status


class UnavailableError(ClientError):
    """The service could not be reached, or could not serve, through all the retries."""


class RefusedError(ClientError):
    """The service refused the call, and would again. `detail` names the cause."""


class NotFoundError(RefusedError):
    """There is no such thing, or not yet."""


class ConflictError(RefusedError):
    """The market's state does not allow it: the period is closed, say."""


def error_from(response: httpx.Response) -> ClientError:
    status = response.status_code
    if status == httpx.codes.TOO_MANY_REQUESTS or response.is_server_error:
        kind: type[ClientError] = UnavailableError
    else:
        kind = {404: NotFoundError, 409: ConflictError}.get(status, RefusedError)
    error = kind(_detail(response), status)
    error.add_note(f"{response.request.method} {response.request.url.path} gave {status}")
    return error


def _detail(response: httpx.Response) -> str:
    """An RFC 9457 problem's detail. A proxy in between answers in its own way."""
    if response.has_redirect_location:
        return f"the service has moved; use the address of {response.headers['Location']}"
    try:
        return str(response.json()["detail"])
    except (ValueError, LookupError, TypeError):
        return f"{response.status_code} {response.reason_phrase}"
