# A Yamcs server for one Lodestar satellite. docs/ground.md says how to start it.
services:
  - class: org.yamcs.http.HttpServer
    args:
      # There are no accounts here, so only this machine may connect.
      address: 127.0.0.1
      port: 8090

instances:
  - lodestar

dataDir: data

# Yamcs signs its own tokens with this. Choose another before you add accounts.
secretKey: rehearsal-only
