#!/bin/sh
# Makes these samples with OpenSSL 3 and Java. The key protects nothing. The password is "secret" unless named.
set -eu
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

new="req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 36500"
openssl $new -subj '/CN=Sample CA' -keyout "$work/ca.key" -out "$work/ca.pem"
openssl $new -subj /CN=localhost -CA "$work/ca.pem" -CAkey "$work/ca.key" -keyout "$work/key" -out "$work/leaf.pem"
cat "$work/leaf.pem" "$work/ca.pem" >chain.pem

openssl crl2pkcs7 -nocrl -certfile chain.pem -outform DER -out chain.p7b
echo | openssl cms -sign -stream -nodetach -signer "$work/leaf.pem" -inkey "$work/key" -certfile "$work/ca.pem" \
  -outform DER -out streamed.p7b

pkcs12() {
  name=$1
  shift
  openssl pkcs12 -export -in chain.pem -inkey "$work/key" -passout pass:secret -out "$name.p12" "$@"
}
pkcs12 aes
pkcs12 3des -keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1
pkcs12 rc2 -legacy
pkcs12 sha512-mac -macalg sha512
pkcs12 no-mac -nomac
pkcs12 unencrypted -keypbe NONE -certpbe NONE -nomac
pkcs12 empty-password -passout pass:
pkcs12 accented-password -legacy -passout pass:sécret✓
rm -f java.p12 java-legacy.p12
convert="-importkeystore -srckeystore aes.p12 -srcstorepass secret -deststorepass secret -destkeystore"
keytool $convert java.p12
keytool -J-Dkeystore.pkcs12.legacy $convert java-legacy.p12

pkcs8() {
  name=$1
  shift
  openssl pkcs8 -topk8 -provider default -provider legacy -in "$work/key" -passout pass:secret -outform DER \
    -out "$name.p8" "$@"
}
pkcs8 scrypt -scrypt -scrypt_N 16
pkcs8 md5-des -v1 PBE-MD5-DES
pkcs8 sha1-rc2 -v1 PBE-SHA1-RC2-64
pkcs8 sha1-2des -v1 PBE-SHA1-2DES
pkcs8 pbes2-rc2 -v2 rc2
pkcs8 pbes2-sha1 -v2 des3 -v2prf hmacWithSHA1
pkcs8 rc4 -v1 PBE-SHA1-RC4-128
