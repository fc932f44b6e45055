"""A member and its crack readings in; capacity, drift and ratings out. No image code, and no numerical library."""

from crackvision.structural.assessment import assess
from crackvision.structural.member import MEMBER_FIELDS, Member
from crackvision.structural.member_file import MemberError, load_member, parse_member
from crackvision.structural.readings import OBSERVATIONS, Reading, Readings
from crackvision.structural.summary import headline, summarize

__all__ = [
    "MEMBER_FIELDS",
    "OBSERVATIONS",
    "Member",
    "MemberError",
    "Reading",
    "Readings",
    "assess",
    "headline",
    "load_member",
    "parse_member",
    "summarize",
]
