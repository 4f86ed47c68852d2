"""Certificates of what a rule does wrong, and their recheck, which shares no code with a search."""

from compensation.certification.certificate import Call, Certificate
from compensation.certification.storage import read_certificate, save_certificate
from compensation.certification.verification import Verification, verify

__all__ = ["Call", "Certificate", "Verification", "read_certificate", "save_certificate", "verify"]
