"""Failures that the user can fix, each as one line."""

from botocore import exceptions

from flagwire.runtime.aws import error_code, error_code_of

_DENIED = {"AccessDenied", "AccessDeniedException", "AuthorizationError"}
_STALE = {
    "ExpiredToken",
    "ExpiredTokenException",
    "InvalidClientTokenId",
    "UnrecognizedClientException",
}
# By name, since older releases of botocore lack some of them.
_SIGNED_OUT = {
    "CredentialRetrievalError",
    "LoginError",
    "NoCredentialsError",
    "RefreshNonRecoverableWhenCredentialsExpiredError",
    "SSOError",
    "TokenRetrievalError",
}


class Problem(Exception):
    """A failure that the user can fix. The message says what is wrong and what to do."""


def is_denied(error: Exception) -> bool:
    return error_code_of(error) in _DENIED


def is_signed_out(error: Exception) -> bool:
    """Whether signing in again is the cure. Each kind of login expires in its own way."""
    if isinstance(error, RuntimeError):
        return "credentials are still expired" in str(error)
    kinds = {kind.__name__ for kind in type(error).__mro__}
    return error_code_of(error) in _STALE or not kinds.isdisjoint(_SIGNED_OUT)


def explain(error: Exception) -> str:
    if isinstance(error, exceptions.NoCredentialsError):
        return "no AWS credentials found: sign in, pass --profile, or use --local"
    if isinstance(error, exceptions.NoRegionError):
        return "no AWS region is set: pass --region"
    if isinstance(error, exceptions.ClientError):
        if is_denied(error):
            return f"you may not call {error.operation_name}: docs/cli.md has the IAM policies"
        if error_code(error) in _STALE:
            return "AWS refused your credentials, which may have expired: sign in again"
    return " ".join(str(error).split())
