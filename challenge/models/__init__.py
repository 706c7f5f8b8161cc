from challenge.models.challenges import Announcement, AuditEntry, Challenge, Phase
from challenge.models.data import DataFile, Download, LabelFile, Recording, StoredFile, Version
from challenge.models.people import Invitation, Member, Team, Token, User

__all__ = [
    "Announcement",
    "AuditEntry",
    "Challenge",
    "DataFile",
    "Download",
    "Invitation",
    "LabelFile",
    "Member",
    "Phase",
    "Recording",
    "StoredFile",
    "Team",
    "Token",
    "User",
    "Version",
]
