"""OpenSSL as a peer that leaves TLS and goes on in plain text: client|server PORT VERSION CERT KEY CA."""
import socket
import ssl
import sys

role, port, version, cert, key, ca = sys.argv[1:]
serves = role == "server"
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if serves else ssl.PROTOCOL_TLS_CLIENT)
context.maximum_version = ssl.TLSVersion[version.replace(".", "_")]
context.load_cert_chain(cert, key)
context.load_verify_locations(ca)

plain = socket.create_connection(("127.0.0.1", int(port)), timeout=50)
for _ in range(2):
    secure = context.wrap_socket(plain, server_side=serves, server_hostname=None if serves else "localhost")
    secure.sendall(secure.recv(100).upper())
    plain = secure.unwrap()
    plain.sendall(plain.recv(100).upper())
    plain.recv(1)
