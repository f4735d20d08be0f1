# n3an-gw as an N3IWF in front of a 5G core.
access: nwu
certificate: gateway.pem
private-key: gateway.key
core: n2
plmn: {mcc: 001, mnc: 01}
n2:
  amfs: 198.51.100.2
  tac: 1
  slices: {sst: 1}
n3:
  address: 198.51.100.1
# Addresses inside the tunnels. They are never routed beyond this host.
inner:
  ipv4: 198.18.0.0/16
