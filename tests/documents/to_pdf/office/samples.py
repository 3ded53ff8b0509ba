"""Small office files. The two DOC files beside this were saved by LibreOffice 7.4, one with a password."""

import gzip
import io
import zipfile
from pathlib import Path

from ippserver.documents.office_formats import ODT

RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_ODF_NAMES = " ".join(
    f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for prefix, name in {
        "office": "office",
        "text": "text",
        "draw": "drawing",
        "svg": "svg-compatible",
    }.items()
)


def doc(name="plain"):
    return gzip.decompress(Path(__file__).with_name(f"{name}.doc.gz").read_bytes())


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def relationships(*rows):
    listed = "".join(
        f'<Relationship Id="r{number}" Type="{RELATIONSHIPS}/{kind}" Target="{target}"'
        + ' TargetMode="External"' * (":" in target)
        + "/>"
        for number, (kind, target) in enumerate(rows)
    )
    names = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{names}">{listed}</Relationships>'


def docx(body="<w:p><w:r><w:t>Dear reader</w:t></w:r></w:p>", related=(), members=()):
    main = "application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"
    return zipped(
        {
            # As in Word's own files, nothing near the head tells the kind.
            "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
            '<Default Extension="rels"'
            ' ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f'<Override PartName="/word/document.xml" ContentType="{main}"/></Types>{" " * 1024}',
            "_rels/.rels": relationships(("officeDocument", "word/document.xml")),
            "word/document.xml": f'<w:document xmlns:r="{RELATIONSHIPS}"'
            ' xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">'
            f"<w:body>{body}</w:body></w:document>",
            "word/_rels/document.xml.rels": relationships(*related),
            **dict(members),
        }
    )


def odt(body="<text:p>Dear reader</text:p>", entry="", members=()):
    return zipped(
        {
            "mimetype": ODT,
            "META-INF/manifest.xml": "<m:manifest"
            ' xmlns:m="urn:oasis:names:tc:opendocument:xmlns:manifest:1.0">'
            f'<m:file-entry m:full-path="/" m:media-type="{ODT}"/>'
            f'<m:file-entry m:full-path="content.xml" m:media-type="text/xml">{entry}</m:file-entry>'
            "</m:manifest>",
            "content.xml": f'<office:document-content {_ODF_NAMES} xmlns:xlink="http://www.w3.org/1999/xlink">'
            f"<office:body><office:text>{body}</office:text></office:body></office:document-content>",
            **dict(members),
        }
    )


def odf_picture(address):
    frame = '<draw:frame text:anchor-type="as-char" svg:width="2cm" svg:height="2cm">'
    return f'<text:p>{frame}<draw:image xlink:href="{address}"/></draw:frame></text:p>'


def odf_section(address):
    source = f'<text:section-source xlink:href="{address}" text:filter-name="Text"/>'
    return f'<text:section text:name="{len(address)}">{source}<text:p>As saved</text:p></text:section>'
