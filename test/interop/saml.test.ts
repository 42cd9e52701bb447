import { writeFileSync } from 'node:fs'
import t from 'tap'
import { groupNames, viewerOf } from '../support/flow.js'
import { startGateway } from '../support/gateway.js'
import { openPage } from './support/browser.js'
import { makeCertificate } from './support/certificates.js'
import { freePort } from './support/ports.js'
import { scratchFolder, startProcess } from './support/process.js'

const [theirs, ours] = [makeCertificate(), makeCertificate()]
const php = (value) => `json_decode(${JSON.stringify(JSON.stringify(value))}, true)`

/** Debian's SimpleSAMLphp, which knows idgate from its metadata alone. */
async function startIdp(t, port, metadata, encrypt) {
  const folder = scratchFolder()
  const config = {
    baseurlpath: `http://localhost:${port}/`,
    certdir: '/',
    ...Object.fromEntries(['tempdir', 'metadatadir', 'session.phpsession.savepath'].map((key) => [key, folder])),
    attributenamemapdir: '/etc/simplesamlphp/attributemap',
    secretsalt: 'of-this-test',
    'logging.handler': 'errorlog',
    'enable.saml20-idp': true,
    'module.enable': { exampleauth: true, core: true, saml: true },
    'session.cookie.secure': false,
    'metadata.sources': [{ type: 'flatfile' }, { type: 'xml', file: `${folder}/idgate.xml` }],
  }
  const ida = {
    'urn:oid:0.9.2342.19200300.100.1.3': ['ida@uni.example'],
    'urn:oid:1.3.6.1.4.1.5923.1.1.1.6': ['iberg@uni.example'],
    isMemberOf: ['lab', 'staff'],
  }
  const hosted = {
    host: '__DEFAULT__',
    privatekey: theirs.keyFile,
    certificate: theirs.certFile,
    auth: 'people',
    'assertion.encryption': encrypt,
    'validate.authnrequest': encrypt,
  }
  writeFileSync(`${folder}/idgate.xml`, metadata)
  writeFileSync(`${folder}/config.php`, `<?php $config = ${php(config)};`)
  writeFileSync(
    `${folder}/authsources.php`,
    `<?php $config = ${php({ people: { 0: 'exampleauth:UserPass', 'ida:secret': ida } })};`,
  )
  writeFileSync(`${folder}/saml20-idp-hosted.php`, `<?php $metadata['urn:test:idp'] = ${php(hosted)};`)
  await startProcess(
    t,
    port,
    'php',
    ['-d', 'display_errors=0', '-S', `127.0.0.1:${port}`, '-t', '/usr/share/simplesamlphp/www'],
    { SIMPLESAMLPHP_CONFIG_DIR: folder },
  )
}

for (const encrypt of [false, true]) {
  t.test(
    `a browser signs in at SimpleSAMLphp on another site, ${encrypt ? 'encrypted and by metadata' : 'by keys'}`,
    async (t) => {
      const port = await freePort()
      const byKeys = {
        entityId: 'urn:test:idp',
        ssoLoginUrl: `http://localhost:${port}/saml2/idp/SSOService.php`,
        idpX509Certificate: [ours.cert, theirs.bare],
      }
      const samlConfiguration = encrypt
        ? {
            idp: { metadataUrl: `http://127.0.0.1:${port}/saml2/idp/metadata.php` },
            sp: { spPrivateKey: ours.keyFile, spX509Certificate: ours.cert.replaceAll('\n', '\\n') },
            security: { wantAssertionEncrypted: true, sendSignedAuthRequest: true },
          }
        : { idp: byKeys }
      const provider = {
        provider: 'saml',
        enableSelfSignup: true,
        subjectClaims: ['eppn'],
        groupsClaim: 'groups',
        samlConfiguration,
      }
      const gateway = await startGateway(t, { authenticationConfiguration: provider })
      const home = await gateway.app.listen({ host: '127.0.0.1', port: 0 })
      await startIdp(t, port, (await gateway.app.inject('/metadata/default')).body, encrypt)

      const { page } = await openPage(t)
      await page.goto(`${home}/login`)
      await page.fill('[name=username]', 'ida')
      await page.fill('[name=password]', 'secret')
      await page.keyboard.press('Enter')
      await page.waitForURL(`${home}/account`)
      const { value } = (await page.context().cookies(home)).find(({ name }) => name === 'idgate_session')
      const viewer = await viewerOf(gateway, value)
      t.same(
        [viewer.email, viewer.identities[0].subject, groupNames(viewer)],
        ['ida@uni.example', 'iberg@uni.example', ['everyone', 'lab', 'staff']],
      )
    },
  )
}
