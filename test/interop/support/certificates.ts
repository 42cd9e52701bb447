import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { scratchFolder } from './process.js'

/** A self-signed certificate for 127.0.0.1, as text and as files. */
export function makeCertificate(address = '127.0.0.1') {
  const folder = scratchFolder()
  const [certFile, keyFile] = [`${folder}/cert.pem`, `${folder}/key.pem`]
  const subject = ['-subj', '/CN=test', '-addext', `subjectAltName=IP:${address}`]
  execFileSync(
    'openssl',
    ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '2', ...subject, '-out', certFile, '-keyout', keyFile],
    { stdio: 'pipe' },
  )
  const cert = readFileSync(certFile, 'utf8')
  return { certFile, keyFile, cert, bare: cert.replace(/-----.*-----|\n/g, ''), key: readFileSync(keyFile, 'utf8') }
}
