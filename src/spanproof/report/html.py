"""A report as one self-contained page, and results as tables in a notebook."""

from base64 import b64encode
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from spanproof.assessment.result import Assessment
from spanproof.bridge.result import Classification
from spanproof.reliability.result import Estimate
from spanproof.report import tables
from spanproof.report.blocks import Block, Bullets, Document, Paragraph, as_data
from spanproof.report.kinds import Result, views
from spanproof.report.opening import lesser_warnings


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("spanproof.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda text: b64encode(text.encode()).decode()
    return environment


def page(document: Document) -> str:
    return _templates().get_template("report.html").render(document.as_data())


def for_notebook(result: Result | Estimate) -> str:
    unsaid = lesser_warnings(result) if isinstance(result, Assessment | Classification) else result.warnings
    warnings = Bullets([f"Warning: {warning}" for warning in unsaid])
    blocks: list[Block]
    if isinstance(result, Estimate):
        found = [
            tables.estimates([(result.method, result)]),
            tables.components(result),
            tables.design_point(result, {}),
            tables.sensitivities(result),
        ]
        blocks = [*(table for table in found if table.rows), warnings]
    elif brief := getattr(views(result), "notebook", None):
        blocks = [*brief(result), warnings]
    else:
        whole = views(result).document(result)
        blocks = [Paragraph(whole.title), *whole.blocks]
    return _templates().get_template("blocks.html").render(blocks=as_data(blocks))
