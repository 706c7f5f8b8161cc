from challenge.models.challenges import Announcement, AuditEntry, Challenge, Part, Phase
from challenge.models.data import DataFile, Download, LabelFile, Recording, StoredFile, Version
from challenge.models.people import Invitation, Member, SitePolicy, Team, Token, User

__all__ = [
    "Announcement",
    "AuditEntry",
    "Challenge",
    "DataFile",
    "Download",
    "Invitation",
    "LabelFile",
    "Member",
    "Part",
    "Phase",
    "Recording",
    "SitePolicy",
    "StoredFile",
    "Team",
    "Token",
    "User",
    "Version",
]
