"""Secrets that stand for members: API tokens and invitations.

They are long and random, so one round of SHA-256 is enough to make a stolen database useless.
"""

import hashlib
import secrets

from django.db.models import QuerySet

from crossfix.archive.models import Invitation, Member, Token


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def issue_token(member: Member) -> str:
    secret = "cfx_" + secrets.token_hex(24)
    Token.objects.create(member=member, digest=_digest(secret))
    return secret


def member_with_token(secret: str) -> Member | None:
    return Member.objects.filter(tokens__digest=_digest(secret), is_active=True).first()


def _has_administrator() -> bool:
    return Member.objects.filter(is_superuser=True, is_active=True).exists()


def invite_first_administrator() -> str | None:
    """A new invitation's secret while the lab has no administrator. It replaces any earlier one."""
    Invitation.objects.filter(for_administrator=True).delete()
    if _has_administrator():
        return None
    secret = secrets.token_hex(24)
    Invitation.objects.create(digest=_digest(secret), for_administrator=True)
    return secret


def open_invitations(secret: str) -> QuerySet[Invitation]:
    """The invitation with this secret, if it can still be used."""
    found = Invitation.objects.filter(digest=_digest(secret))
    return found.filter(for_administrator=False) if _has_administrator() else found
