"""A dialect as a QuickFIX data dictionary."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from exchange.model.instruments import Market
from gateways.fix.dialect import DIALECTS, HEADER, Dialect, Group, Layout, tag_of

_TRAILER = Layout("Trailer", "admin", (10,))


def dictionary_xml(market: Market) -> str:
    dialect = DIALECTS[market]
    root = Element("fix", type="FIX", major="4", minor="2", servicepack="0")
    _add_layout(SubElement(root, "header"), HEADER, dialect)
    messages = SubElement(root, "messages")
    for msg_type, layout in dialect.messages.items():
        category = "admin" if layout.role == "admin" else "app"
        entry = SubElement(messages, "message", name=layout.name, msgtype=msg_type, msgcat=category)
        _add_layout(entry, layout, dialect)
    _add_layout(SubElement(root, "trailer"), _TRAILER, dialect)
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for tag, field in sorted(dialect.fields.items()):
        entry = SubElement(fields, "field", number=str(tag), name=field.name, type=field.type)
        for value, description in field.values.items():
            SubElement(entry, "value", enum=value, description=description)
    indent(root)
    return tostring(root, encoding="unicode") + "\n"


def _add_layout(parent: Element, layout: Layout, dialect: Dialect) -> None:
    _add_members(parent, layout.required, "Y", dialect)
    _add_members(parent, layout.optional, "N", dialect)


def _add_members(
    parent: Element, members: Iterable[int | Group], required: str, dialect: Dialect
) -> None:
    for member in members:
        if isinstance(member, Group):
            name = dialect.fields[member.count_tag].name
            group = SubElement(parent, "group", name=name, required=required)
            needed = (member.members[0], *member.required)
            for each in member.members:
                _add_members(group, [each], "Y" if tag_of(each) in needed else "N", dialect)
        else:
            SubElement(parent, "field", name=dialect.fields[member].name, required=required)
