"""Findings as JUnit XML: a suite for each file, and a case for each check."""

import re
from collections.abc import Sequence
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from relkstar.specifying import report
from relkstar.specifying.finding import ERROR, FAIL, SKIPPED, UNKNOWN, Finding

# XML has no way to hold these, not even as character references.
_FORBIDDEN = "[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"


def junit(findings: Sequence[Finding]) -> str:
    suites = Element("testsuites", _totals("relkstar check", findings))
    for file, group in groupby(findings, key=lambda finding: finding.file):
        own = list(group)
        SubElement(suites, "testsuite", _totals(file, own)).extend(map(_case, own))
    indent(suites)
    text = re.sub(_FORBIDDEN, lambda found: ascii(found[0])[1:-1], tostring(suites, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'


def _totals(name: str, findings: Sequence[Finding]) -> dict[str, str]:
    def count(*statuses: str) -> str:
        return str(sum(finding.status in statuses for finding in findings))

    return {
        "name": name,
        "tests": str(len(findings)),
        "failures": count(FAIL),
        "errors": count(UNKNOWN, ERROR),
        "skipped": count(SKIPPED),
        "time": f"{sum(finding.seconds for finding in findings):.3f}",
    }


def _case(finding: Finding) -> Element:
    case = Element("testcase", classname=finding.file, name=finding.name, file=finding.file)
    case.set("time", f"{finding.seconds:.3f}")
    if finding.goal:
        case.set("line", str(finding.goal.line))
    if finding.status == FAIL:
        SubElement(case, "failure", message=report.headline(finding)).text = report.details(finding)
    elif finding.status == SKIPPED:
        SubElement(case, "skipped", message="the specification is inconsistent")
    elif finding.status in (UNKNOWN, ERROR):
        SubElement(case, "error", message=finding.message or report.headline(finding))
    if warnings := report.warnings(finding):
        SubElement(case, "system-out").text = "\n".join(warnings)
    return case
