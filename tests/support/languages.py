"""Small jobs in printers' own languages."""

UEL = b"\x1b%-12345X"
ZPL = b"^XA\n^FO50,50^A0N,50,50^FDHello^FS\n^FO50,120^BCN,100^FD12345^FS\n^XZ\n"
ESC_POS = b"\x1bE\x01SHOP\x1bE\x00\nTea 2.00\n\x1dV\x00"
PCL_XL = b") HP-PCL XL;2;0;Comment\n\xd1\x58\x02\x58\x02\xf8\x89\xc0\x00\xf8\x86\x41\x42"


def in_pjl(document, language="PDF", *settings):
    lines = ['JOB NAME="x"', *(f"SET {setting}" for setting in settings)]
    lines += [f"ENTER LANGUAGE = {language}"] * bool(language)
    header = "".join(f"@PJL {line}\r\n" for line in lines).encode()
    return UEL + header + document + UEL + b"@PJL EOJ\r\n" + UEL
