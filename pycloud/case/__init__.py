"""A case: a namelist and its sounding, read, checked and ready to run."""

from pycloud.case.case import Case as Case
from pycloud.case.overrides import parse_override as parse_override
