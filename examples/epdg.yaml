# n3an-gw as an ePDG with its own subscribers. Traffic breaks out at this host.
access: swu
certificate: gateway.pem
private-key: gateway.key
core: local
subscribers: /var/lib/n3an/subscribers.db
apns:
  # The first is the default. The gateway takes the first address of each pool.
  - name: internet
    ipv4: 10.45.0.0/16
    ipv6: 2001:db8:45::/48
    dns: 10.45.0.1
  - name: ims
    ipv4: 10.46.0.0/16
    pcscf: 10.46.0.1
