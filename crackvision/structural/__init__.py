"""A member and its crack readings in; capacity, drift and ratings out. No image code, and no numerical library."""

from crackvision.structural.assessment import assess
from crackvision.structural.member import MEMBER_FIELDS, Member
from crackvision.structural.member_file import MemberError, load_member, parse_member
from crackvision.structural.method import SEVERITIES
from crackvision.structural.readings import CAUSES, OBSERVATIONS, Reading, Readings
from crackvision.structural.summary import headline, headline_clauses, severity_text, summarize

__all__ = [
    "CAUSES",
    "MEMBER_FIELDS",
    "OBSERVATIONS",
    "SEVERITIES",
    "Member",
    "MemberError",
    "Reading",
    "Readings",
    "assess",
    "headline",
    "headline_clauses",
    "load_member",
    "parse_member",
    "severity_text",
    "summarize",
]
