"""Soundings: read from what people have, checked, and put on the model's grid."""

from pycloud.soundings.read import read_sounding as read_sounding
from pycloud.soundings.sounding import Sounding as Sounding
