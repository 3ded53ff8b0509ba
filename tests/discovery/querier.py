"""A program to run on a Machine: `querier.py INTERFACE NAME TYPE` asks by multicast DNS, over IPv4 and IPv6.

It asks from a port of its own, so the answers come by unicast (RFC 6762 section 6.7). It prints them all.
"""

import json
import select
import socket
import struct
import sys

from zeroconf import DNSAddress, DNSIncoming, DNSOutgoing, DNSPointer, DNSQuestion

interface, name, kind = sys.argv[1:]
index = socket.if_nametoindex(interface)
four, six = (socket.socket(family, socket.SOCK_DGRAM) for family in (socket.AF_INET, socket.AF_INET6))
four.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, struct.pack("8xi", index))
heard = set()
for number, (sender, group) in enumerate(
    [(four, ("224.0.0.251", 5353)), (six, ("ff02::fb", 5353, 0, index))]
):
    query = DNSOutgoing(0, multicast=False, id_=sender.fileno() + number)  # a repeated packet is ignored
    query.add_question(DNSQuestion(name, int(kind), 1))
    sender.sendto(query.packets()[0], group)
    patience = 5
    while select.select([sender], [], [], patience)[0]:
        patience = 0.3  # for any further answer
        for record in DNSIncoming(sender.recv(9000)).answers():
            if isinstance(record, DNSAddress):
                family = socket.AF_INET if len(record.address) == 4 else socket.AF_INET6
                heard.add(socket.inet_ntop(family, record.address))
            elif isinstance(record, DNSPointer):
                heard.add(record.alias)
print(json.dumps(sorted(heard)))
