from challenge.models.challenges import Announcement, AuditEntry, Challenge, Part, Phase, Question
from challenge.models.data import (
    DataFile,
    Download,
    LabelFile,
    Leftover,
    Picture,
    Recording,
    StoredFile,
    Version,
)
from challenge.models.people import Invitation, Member, SitePolicy, Team, Token, User

__all__ = [
    "Announcement",
    "AuditEntry",
    "Challenge",
    "DataFile",
    "Download",
    "Invitation",
    "LabelFile",
    "Leftover",
    "Member",
    "Part",
    "Phase",
    "Picture",
    "Question",
    "Recording",
    "SitePolicy",
    "StoredFile",
    "Team",
    "Token",
    "User",
    "Version",
]
