"""Makes the template's resources once, and gives each test a copy of them."""

import io
import pickle
from threading import Condition

from moto.backends import get_backend
from moto.core import DEFAULT_ACCOUNT_ID
from moto.core.base_backend import BackendDict
from moto.s3.models import s3_backends
from moto.ssm.models import ParameterDict

from flagwire.runtime.aws import PATIENT, Aws
from flagwire_cli.deployment.stack import LOCAL
from flagwire_cli.local import resources
from flagwire_cli.local.rules import EVERYTHING, Rule


class Builder:
    def __init__(self):
        self._saved = None

    def create_resources(self):
        """Fill an empty moto. Returns a rule that hears everything on the bus."""
        if self._saved is None:
            aws = Aws(PATIENT)
            resources.create(aws)
            self._everything = Rule(aws, LOCAL.bus, "everything", EVERYTHING)
            self._saved = _save_moto()
        else:
            _restore_moto(self._saved)
        return self._everything


def _save_moto():
    contents = {
        (service.service_name, region): _filled_parts(backend)
        for service in BackendDict._instances
        for _account, region, backend in service.iter_backends()
    }
    saved = io.BytesIO()
    _MotoPickler(saved).dump((contents, s3_backends.bucket_accounts))
    return saved.getvalue()


def _filled_parts(backend):
    """A new backend has the empty ones already, and some of those cannot be pickled."""
    return {name: part for name, part in vars(backend).items() if part}


def _restore_moto(saved):
    contents, bucket_accounts = pickle.loads(saved)
    for (service, region), content in contents.items():
        vars(get_backend(service)[DEFAULT_ACCOUNT_ID][region]).update(content)
    s3_backends.bucket_accounts.update(bucket_accounts)


class _MotoPickler(pickle.Pickler):
    """Says how to make again the two things in moto that pickle cannot copy by itself."""

    def reducer_override(self, value):
        if isinstance(value, Condition):
            return Condition, ()
        if isinstance(value, ParameterDict):
            arguments = (value.account_id, value.region_name)
            return ParameterDict, arguments, None, None, iter(value.items())
        return NotImplemented
