"""Certificates of what a rule does wrong, and their recheck, which shares no code with a search."""

from compensation.certification.certificate import Call as Call
from compensation.certification.certificate import Certificate as Certificate
from compensation.certification.judgement import Verification as Verification
from compensation.certification.storage import read_certificate as read_certificate
from compensation.certification.storage import save_certificate as save_certificate
from compensation.certification.verification import Verifications as Verifications
from compensation.certification.verification import verify as verify
