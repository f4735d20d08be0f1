# n3an-ue towards an ePDG (4G). The keys are test set 1 of TS 35.208.
access: swu
gateway: 192.0.2.1
gateway-identity: gateway.example.org
ca: ca.pem
usim:
  imsi: 001010000000001
  k: 465b5ce8b199b49faa5f0a2ee238a6bc
  opc: cd63cb71954a9f4e48a5994e37a02baf
sessions:
  - apn: internet
    type: ipv4v6
    routes: [0.0.0.0/0, "::/0"]
