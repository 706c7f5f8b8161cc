import re
from collections import Counter

import pytest
from aiosmtpd.controller import Controller

from tests.made_up import PAGE
from tests.releases.answers import SignedIn
from tests.servers import free_port, until


class MailServer:
    """It has no mailbox for c, and asks once to try again later for e."""

    def __init__(self):
        self.tries, self.delivered = Counter(), []

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.tries[address[0]] += 1
        if address[0] == "c":
            return "550 No such user"
        if address[0] == "e" and self.tries["e"] == 1:
            return "451 Try again later"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.delivered += [(address[0], envelope.content.decode()) for address in envelope.rcpt_tos]
        return "250 OK"


@pytest.mark.default_set_up
@pytest.mark.long
def test_one_refused_address_costs_nobody_else_a_mail_or_gives_them_two(site, request):
    server = MailServer()
    controller = Controller(server, hostname="127.0.0.1", port=free_port())
    controller.start()
    request.addfinalizer(controller.stop)
    site.environment["EMAIL_URL"] = f"smtp://127.0.0.1:{controller.port}"
    site.begin("serve", people="abcdefg")
    site.shell(
        "from challenge.models import User\n"
        "for user in User.objects.all(): user.email = f'{user}@example.org'; user.save()"
    )
    SignedIn(site, "organizer").press(PAGE + "manage/announcements/", title="The hall is on floor 2")
    until(lambda: len(server.delivered) >= 6)
    assert sorted(name for name, _ in server.delivered) == list("abdefg")
    assert (server.tries["c"], server.tries["e"]) == (1, 2)
    assert all(re.search(r"Subject: \[Made up\] The hall", text) for _, text in server.delivered)
