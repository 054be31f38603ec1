"""Where the tests run. Light to import, so that options are checked before Dask loads."""

import os
import re
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

DEFAULT_TIMEOUT = 60.0
_ADDRESS = re.compile(r"((tcp|tls)://)?[^\s/@]+:\d{1,5}/?")


def cores() -> int:
    from dask.system import CPU_COUNT  # which heeds affinity and cgroup limits

    return int(CPU_COUNT)


class ClusterOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    workers: int | None = Field(None, ge=1, le=max(1_024, 4 * (os.cpu_count() or 1)))
    """Threads of the embedded cluster; by default one for each core."""
    scheduler: str | None = None
    timeout: float = Field(DEFAULT_TIMEOUT, gt=0, allow_inf_nan=False)
    """Seconds to wait for the scheduler, and for a worker whenever there is none."""
    tls_ca_file: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None

    @property
    def threads(self) -> int:
        return self.workers or cores()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.scheduler is not None:
            if self.workers is not None:
                raise ValueError("give workers or a scheduler, not both")
            if not _ADDRESS.fullmatch(self.scheduler):
                raise ValueError("a scheduler's address is tcp://HOST:PORT or tls://HOST:PORT")
        files = [path for path in (self.tls_ca_file, self.tls_cert, self.tls_key) if path]
        if files and not (self.scheduler or "").startswith("tls://"):
            raise ValueError("TLS files need a scheduler whose address starts with tls://")
        if files and not (self.tls_ca_file and self.tls_cert):
            raise ValueError("TLS needs both tls_ca_file and tls_cert")
        for path in files:
            if not path.is_file():
                raise ValueError(f"there is no TLS file {path}")
        return self
