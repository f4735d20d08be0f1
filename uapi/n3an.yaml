# SPDX-License-Identifier: ((GPL-2.0 WITH Linux-syscall-note) OR BSD-3-Clause)
---
name: n3an
protocol: genetlink

doc: |
  Data path for 3GPP non-3GPP access: NWu (TS 24.502) and SWu (TS 24.302).

  Objects belong to the network namespace of the request. Every request, and
  joining the multicast group, needs CAP_NET_ADMIN in that namespace's user
  namespace (GENL_UNS_ADMIN_PERM, which the genetlink schema cannot express).

  Integers are in host byte order, SPIs, TEIDs and ports included. An IP
  address is 4 or 16 bytes in network order; its length gives its family.
  A switch is a u32 that is 0 or 1, is 0 unless set, and is always reported.
  Rates are bits per second of user packets; 0, the default, is unlimited and
  is not reported. "Up" is from the UE to the core, at either end.

  A set changes the attributes it carries and keeps the others. Add, set and
  del answer with an acknowledgement alone, and honour NLM_F_ECHO. A refused
  request changes nothing, and carries an extended acknowledgement with the
  wrong attribute and a message, or with the type of the missing attribute.

  Errors: EINVAL or ERANGE, a missing, malformed or contradictory attribute;
  ENODEV, no such link or device; ENOENT, no such object or XFRM state;
  EEXIST, the id, user address, TEID or endpoint is taken; EBUSY, the XFRM
  state or the UE's link is in use; ENOSPC, a limit, which the message gives;
  EOPNOTSUPP, not with this role, encapsulation or session type.

  Dumps of sessions and their children are in order of session id, then of
  id (filters: of precedence, then id), and resume from the last key. An
  object that exists throughout appears exactly once. NLM_F_DUMP_INTR is set
  if a session's filters changed while the dump was part-way through them.

definitions:
  -
    name: max-sessions
    type: const
    value: 4194304
    doc: Sessions in a namespace. The module parameter max_sessions lowers it.
  -
    name: max-tunnels
    type: const
    value: 64
    doc: Tunnels in a session.
  -
    name: max-spis-in
    type: const
    value: 4
    doc: Inbound SPIs of a tunnel.
  -
    name: max-flows
    type: const
    value: 64
    doc: Flows in a session. Their ids are 0 to 63.
  -
    name: max-filters
    type: const
    value: 1024
    doc: Filters in a session.
  -
    name: max-reflective
    type: const
    value: 65536
    doc: Highest rq-limit.
  -
    name: max-gtp
    type: const
    value: 16
    doc: GTP-U endpoints of a link.
  -
    name: reflective-precedence
    type: const
    value: 80
    doc: Precedence of derived rules (TS 24.501 6.2.5.1.4). A filter wins a tie.
  -
    name: dscp-inherit
    type: const
    value: 64
    doc: In place of a DSCP, removes the setting.
  -
    name: gtp-port
    type: const
    value: 2152
    doc: Default UDP port of GTP-U.
  -
    name: role
    type: enum
    entries:
      -
        name: ue
        doc: The link carries one session and sends uplink.
      -
        name: gateway
        doc: The link carries many sessions and sends downlink.
  -
    name: encap
    type: enum
    entries:
      -
        name: none
        doc: User packets directly in ESP (SWu, NWu signalling).
      -
        name: gre
        doc: User packets in GRE that carries the QFI (NWu user plane).
  -
    name: type
    type: enum
    entries:
      -
        name: ip
        doc: User packets are IPv4 or IPv6.
      -
        name: ethernet
        doc: User packets are Ethernet frames.
  -
    name: dir
    type: enum
    value-start: 1
    entries:
      -
        name: up
        doc: From the UE.
      -
        name: down
        doc: To the UE.
      -
        name: both
        doc: Either way.
  -
    name: drop
    type: enum
    render-max: true
    value-start: 1
    entries:
      -
        name: link-down
        doc: A packet came from a tunnel or GTP-U while the link was down.
      -
        name: no-session
        doc: |
          A packet was routed to a UE link without a session, or to a gateway
          link where no local session has its destination address.
      -
        name: no-flow
        doc: Nothing chose a flow, and there is no default flow.
      -
        name: no-tunnel
        doc: The flow names no tunnel, and there is no default tunnel.
      -
        name: no-state
        doc: |
          The tunnel has no outbound state, or it was deleted or expired; or
          it is on hold and its queue is full.
      -
        name: no-route
        doc: There is no route to the tunnel's remote or the GTP-U peer.
      -
        name: loop
        doc: The only route to the remote or the peer is through this link.
      -
        name: too-big
        doc: The packet exceeds the tunnel's MTU and may not be fragmented.
      -
        name: bad-packet
        doc: The user packet is truncated, or not of the session's type.
      -
        name: bad-inner
        doc: |
          What ESP carried in a GRE session is not GRE, or is not between the
          tunnel's inner addresses.
      -
        name: bad-gre
        doc: |
          The GRE header is truncated, has no key, a wrong checksum, the
          routing bit, or a version other than 0.
      -
        name: reassembly
        doc: |
          An inner fragment is invalid or over the memory bound, or its
          datagram timed out (counted once).
      -
        name: spoofed
        doc: |
          The source of an uplink packet, or the destination of a downlink
          packet, is not an address of the session; or the packet is outside
          the selector of the state that it came through.
      -
        name: cleartext
        doc: |
          A packet for an address of the link came unprotected from another
          device.
      -
        name: ecn
        doc: Congestion was marked around a packet that is not ECN-capable.
      -
        name: mfbr
        doc: Over the flow's maximum bit rate.
      -
        name: ambr
        doc: Over the session's aggregate maximum bit rate.
      -
        name: ue-ambr
        doc: Over the UE's aggregate maximum bit rate.
      -
        name: no-path
        doc: |
          Uplink of a relayed session has no teid-out, or the link has no
          endpoint for its peer.
      -
        name: bad-gtp
        doc: |
          The GTP-U message is truncated, or its version, length, type or an
          extension header is not acceptable; or it came from a user, through a
          gateway link.
      -
        name: unknown-teid
        doc: No session or flow of the link has the G-PDU's TEID.
      -
        name: no-memory
        doc: An allocation failed.
      -
        name: output
        doc: |
          XFRM or the IP layer refused the packet, as when sequence numbers
          have run out.
  -
    name: gtp-event
    type: enum
    entries:
      -
        name: peer-down
        doc: The peer left echo-retries echo requests in a row unanswered.
      -
        name: peer-up
        doc: A peer that was down answered an echo request.
      -
        name: error-indication
        doc: The peer does not know a teid-out (TS 29.281 7.3.1).
      -
        name: end-marker
        doc: The peer ended its stream on a teid-in (TS 29.281 7.3.2).

attribute-sets:
  -
    name: link-info
    name-prefix: ifla-n3an-
    doc: |
      IFLA_INFO_DATA of link kind "n3an". Links are made, changed and deleted
      through rtnetlink. Neither attribute can change afterwards, and a link
      cannot leave its namespace. The MTU starts at 1400. Deleting a link
      deletes its sessions and endpoints.

      An address assigned to a link can be reached only through an n3an link,
      from the host itself, or under other software's IPsec.
    attributes:
      -
        name: role
        type: u32
        enum: role
        doc: Default ue.
      -
        name: type
        type: u32
        enum: type
        doc: Default ip. Only a UE link can be ethernet.
  -
    name: stats
    doc: |
      User packets that were passed on, and their bytes without any
      encapsulation. A GSO or GRO packet counts as its segments.
    attributes:
      -
        name: pad
        type: pad
      -
        name: up-packets
        type: u64
      -
        name: up-bytes
        type: u64
      -
        name: down-packets
        type: u64
      -
        name: down-bytes
        type: u64
      -
        name: drops
        type: u64
        doc: Packets dropped, for any reason, once this object was chosen.
  -
    name: drop-count
    attributes:
      -
        name: pad
        type: pad
      -
        name: reason
        type: u32
        enum: drop
      -
        name: packets
        type: u64
  -
    name: link
    attributes:
      -
        name: ifindex
        type: u32
      -
        name: ifname
        type: string
      -
        name: role
        type: u32
        enum: role
      -
        name: type
        type: u32
        enum: type
      -
        name: up
        type: u32
        doc: Switch. The link is administratively up.
      -
        name: mtu
        type: u32
      -
        name: sessions
        type: u32
        doc: How many sessions it has.
      -
        name: stats
        type: nest
        nested-attributes: stats
        doc: All its sessions, past and present, relayed ones included.
      -
        name: drop
        type: nest
        nested-attributes: drop-count
        multi-attr: true
        doc: One for every reason, also when its count is 0.
  -
    name: path
    doc: |
      A GTP-U tunnel, of a session (N3) or of a flow (S2b); gateway only. It
      needs teid-in, or teid-out and peer, or all three. In a set it replaces
      the previous one whole, and an empty nest removes it.
    attributes:
      -
        name: teid-in
        type: u32
        checks:
          min: 1
        doc: TEID of downlink G-PDUs, from any source. Unique in the link.
      -
        name: teid-out
        type: u32
        doc: TEID of uplink G-PDUs.
      -
        name: peer
        type: binary
        display-hint: ipv6
        doc: IP address to which uplink is sent.
      -
        name: peer-port
        type: u32
        checks:
          min: 1
          max: 65535
        doc: Default 2152.
      -
        name: local
        type: binary
        display-hint: ipv6
        doc: |
          Address of the endpoint that sends. By default it is the link's
          oldest endpoint of the peer's family. The endpoint may come later.
      -
        name: peer-down
        type: flag
        doc: Reported only. The peer is not answering echo requests.
  -
    name: session
    doc: |
      A PDN connection or PDU session. A gateway's session is either local
      (its packets enter and leave through the link, and downlink finds it by
      user address) or relayed (to and from GTP-U). One link can carry both
      kinds, with either encapsulation.

      If a session has an address or a prefix, the source of uplink and the
      destination of downlink must match, in both roles; a family that it
      lacks is dropped. Downlink to a multicast, broadcast or link-local
      address passes, as does IPv6 uplink from a link-local or unspecified
      address to a link-scope one. With neither, a UE's or relayed session is
      not checked, and a local gateway session passes nothing.
    attributes:
      -
        name: pad
        type: pad
      -
        name: id
        type: u32
        checks:
          min: 1
        doc: Chosen by the caller; unique in the namespace.
      -
        name: ifindex
        type: u32
        doc: Its link.
      -
        name: encap
        type: u32
        enum: encap
      -
        name: type
        type: u32
        enum: type
        doc: |
          Default: the link's. Ethernet needs encap gre and no user address.
          A UE's session has its link's type; a gateway's Ethernet session
          must be relayed.
      -
        name: address
        type: binary
        display-hint: ipv4
        checks:
          exact-len: 4
        doc: |
          The user's IPv4 address; 0.0.0.0 removes it. Unique among the local
          sessions of a link; relayed sessions may repeat it.
      -
        name: prefix
        type: binary
        display-hint: ipv6
        checks:
          exact-len: 16
        doc: |
          The user's IPv6 prefix. Bits beyond prefix-len are cleared. Unique
          as address is; the longest match wins. ::/0 admits any IPv6 address,
          and ::/128 removes the prefix.
      -
        name: prefix-len
        type: u32
        checks:
          max: 128
        doc: Only with prefix. Default 64.
      -
        name: relay
        type: u32
        checks:
          max: 1
        doc: |
          Switch, gateway only. The session is relayed. Giving the session or
          one of its flows a path sets it too, and nothing clears it. Set it
          in the add if the paths come later and the address may repeat.
      -
        name: path
        type: nest
        nested-attributes: path
        doc: Serves every flow that has no teid-out of its own.
      -
        name: gtp-dscp
        type: u32
        checks:
          max: 63
        doc: Outer DSCP of uplink G-PDUs. Default 0, which is not reported.
      -
        name: ambr-up
        type: u64
        doc: Limit on all its flows together, except those marked gbr.
      -
        name: ambr-down
        type: u64
      -
        name: ue
        type: u32
        doc: |
          Sessions of the namespace with the same number share ue-ambr-up and
          ue-ambr-down. Chosen by the caller. 0, the default, is none.
      -
        name: ue-ambr-up
        type: u64
        doc: |
          Limit on all sessions of this ue together, except flows marked gbr.
          Setting it in one sets it in all; it lasts while any remains.
      -
        name: ue-ambr-down
        type: u64
      -
        name: gre-ethertype
        type: u32
        checks:
          max: 1
        doc: |
          Switch, encap gre only. Send the payload's EtherType as the GRE
          protocol type, as Linux GRE devices need, and not 0. The field is
          always ignored on receipt.
      -
        name: clamp-mss
        type: u32
        checks:
          max: 1
        doc: |
          Switch. In an IP session, lower the MSS option of TCP SYNs, both
          ways, to fit the tunnel's mtu.
      -
        name: ignore-df
        type: u32
        checks:
          max: 1
        doc: |
          Switch. Never answer too-big; always fragment. See the tunnel's mtu.
      -
        name: rq-timer
        type: u32
        checks:
          max: 86400000
        doc: |
          Milliseconds that a derived rule lives after the last downlink packet
          with RQI. UE with encap gre only. 0, the default, turns reflective
          QoS off and removes the rules.
      -
        name: rq-limit
        type: u32
        checks:
          min: 1
          max: 65536
        doc: |
          No rule is derived while there are this many. Default 4096. It and
          the next two are reported while rq-timer is not 0.
      -
        name: rq-rules
        type: u32
        doc: Reported only. Derived rules held now.
      -
        name: rq-refused
        type: u64
        doc: Reported only. Rules not derived for rq-limit or lack of memory.
      -
        name: stats
        type: nest
        nested-attributes: stats
  -
    name: tunnel
    doc: |
      A child SA pair. It names ESP states that already exist, and holds them;
      no XFRM policy is needed. A state serves one tunnel. States are in
      tunnel mode, except in a GRE session's tunnel without inner addresses,
      where they are in transport mode (TS 24.502 V15.0.0). UDP
      encapsulation is the state's. With encap none, what an inbound state
      delivers must match its selector, if that has addresses, a protocol or
      ports; selectors have no other effect.

      A set takes effect in one step. It looks up the SPIs that it carries;
      if it carries local, remote or mark, it looks up all of them again.
      To rekey, set spi-in to the old and the new, then set spi-out, then set
      spi-in to the new alone. To move, set hold, install states with the new
      addresses, then set local and remote and clear hold. The inbound state
      that an SPI named before goes on receiving until it is deleted, the SPI
      is unlisted, or another move displaces it.
    attributes:
      -
        name: pad
        type: pad
      -
        name: id
        type: u32
        checks:
          min: 1
        doc: Chosen by the caller; unique in the session.
      -
        name: session
        type: u32
        checks:
          min: 1
      -
        name: local
        type: binary
        display-hint: ipv6
        doc: Outer IP address of this end.
      -
        name: remote
        type: binary
        display-hint: ipv6
        doc: Outer IP address of the other end, of the same family.
      -
        name: spi-in
        type: u32
        multi-attr: true
        checks:
          min: 1
        doc: |
          One to four states, each found by destination local and this SPI;
          their source is not compared. In a set, the list replaces the old.
      -
        name: spi-out
        type: u32
        checks:
          min: 1
        doc: |
          The state from local to remote with this SPI. Until it is given,
          the tunnel only receives.
      -
        name: inner-local
        type: binary
        display-hint: ipv6
        doc: |
          Address of this end in the IP header between ESP and GRE; encap gre
          only. It need not be assigned to any device. The two come together
          in an add, and a set can change them but not add them.
      -
        name: inner-remote
        type: binary
        display-hint: ipv6
      -
        name: dscp
        type: u32
        checks:
          max: 64
        doc: |
          DSCP of the outer and inner headers; the user packet keeps its own.
          By default, or with dscp-inherit (not reported), it is copied from
          the user packet.
      -
        name: default
        type: u32
        checks:
          max: 1
        doc: |
          Switch. It carries flows that name no tunnel, and QFIs that have no
          flow. Setting it takes it from the tunnel that had it.
      -
        name: oif
        type: u32
        doc: |
          Device or VRF to which the outer route is bound; 0, the default, is
          none. Without it, a route that leads into an n3an link is looked up
          again, bound to the device that has the local address.
      -
        name: mark
        type: u32
        doc: |
          Mark with which states and the outer route are looked up, and which
          ESP packets carry. Default 0, which is not reported.
      -
        name: mtu
        type: u32
        doc: |
          Reported only, by get, while there is an outbound state and a route.
          The largest user packet that fits the path MTU. A larger one that
          came through the link is answered with too-big if it is IPv4 with
          DF, or IPv6 of over 1280 bytes. Any other, every relayed one and
          every Ethernet frame is fragmented: in the inner IP layer if there
          is one, else after ESP.
      -
        name: rx-age
        type: u64
        doc: |
          Reported only. Milliseconds since an inbound state last delivered a
          packet, even one that was then dropped. Absent if none has.
      -
        name: dead-spi-in
        type: u32
        multi-attr: true
        doc: |
          Reported only. A spi-in whose state was deleted or expired, and has
          been let go; a tunnel-change-ntf tells of it. A new state with that
          SPI is not used until a set looks it up.
      -
        name: dead-spi-out
        type: u32
        doc: Reported only. The same for spi-out.
      -
        name: stats
        type: nest
        nested-attributes: stats
      -
        name: hold
        type: u32
        checks:
          max: 1
        doc: |
          Switch, reported only while it is 1. Packets for the tunnel wait,
          and are sent by the set that clears it. Beyond 1 MiB of buffers they
          are dropped as no-state. Receiving is not affected.
  -
    name: flow
    doc: |
      A QoS flow or EPS bearer. The flow of a packet is chosen as follows.

      Sent through a link (UE uplink, local downlink): the first filter that
      matches, else the default flow, else it is dropped. So every session
      that sends through its link needs a flow.

      From a tunnel, encap gre: the QFI in GRE. From GTP-U: the flow that has
      the TEID; with the session's TEID, the QFI in the PDU Session Container,
      or without a container the default flow. A QFI that has no flow is still
      carried, with that QFI, on the default tunnel or the session's path.

      From a tunnel, encap none: if the tunnel is not the default and exactly
      one flow names it, that flow (TS 23.402 4.10.5.2). Else the first filter
      that matches, else the default flow (4.10.5.1). Failing that, a gateway
      drops the packet and a UE delivers it.

      Uplink G-PDUs of a GRE session carry a PDU Session Container with the
      QFI; those of other sessions carry none. RQI is copied from the
      container to GRE.
    attributes:
      -
        name: pad
        type: pad
      -
        name: id
        type: u32
        checks:
          max: 63
        doc: The QFI or EPS bearer id; unique in the session.
      -
        name: session
        type: u32
        checks:
          min: 1
      -
        name: tunnel
        type: u32
        doc: |
          An existing tunnel of the session. 0, the default, is not reported,
          and means whichever tunnel is the default.
      -
        name: default
        type: u32
        checks:
          max: 1
        doc: Switch. Setting it takes it from the flow that had it.
      -
        name: mfbr-up
        type: u64
        doc: |
          Packets over a rate are dropped, with a burst allowance of 100 ms.
          Every rate is enforced in either role, sending and receiving.
      -
        name: mfbr-down
        type: u64
      -
        name: gbr
        type: u32
        checks:
          max: 1
        doc: Switch. A guaranteed bit rate flow, which no AMBR covers.
      -
        name: rqi
        type: u32
        checks:
          max: 1
        doc: Switch, gateway with encap gre only. Set RQI in all its downlink.
      -
        name: path
        type: nest
        nested-attributes: path
      -
        name: gtp-dscp
        type: u32
        checks:
          max: 64
        doc: |
          Outer DSCP of its uplink G-PDUs. By default, or with dscp-inherit
          (not reported), the session's.
      -
        name: stats
        type: nest
        nested-attributes: stats
  -
    name: filter
    doc: |
      A packet filter (TS 24.008 10.5.6.12, TS 24.501 9.11.4.13). A packet
      matches if it matches every component; with none, all packets match.
      Local is the UE's side and remote the far side, in both roles and both
      directions. A component does not match a packet that lacks the field.
      IP components also apply to IP in the frames of an Ethernet session.

      All fragments of a datagram take the flow of the one seen first.
    attributes:
      -
        name: id
        type: u32
        doc: Chosen by the caller; unique in the session.
      -
        name: session
        type: u32
        checks:
          min: 1
      -
        name: precedence
        type: u32
        doc: Lowest first; among equals, the lowest id.
      -
        name: flow
        type: u32
        checks:
          max: 63
        doc: An existing flow of the session.
      -
        name: dir
        type: u32
        enum: dir
        doc: Default both.
      -
        name: proto
        type: u32
        checks:
          max: 255
        doc: |
          IPv4 protocol, or the IPv6 next header that follows any hop-by-hop,
          routing, fragment and destination options headers.
      -
        name: remote
        type: binary
        display-hint: ipv6
        doc: |
          IP address. It restricts the filter to its family, whatever the
          mask. Bits outside the mask are cleared.
      -
        name: remote-mask
        type: binary
        display-hint: ipv6
        doc: |
          Only with remote, and as long. Any bits. Default all ones; always
          reported with the address.
      -
        name: local
        type: binary
        display-hint: ipv6
      -
        name: local-mask
        type: binary
        display-hint: ipv6
      -
        name: remote-port
        type: u32
        checks:
          max: 65535
        doc: Port of TCP, UDP, UDP-Lite, SCTP or DCCP, or the lowest of a range.
      -
        name: remote-port-max
        type: u32
        checks:
          max: 65535
        doc: |
          Only with remote-port, and not below it. Default: equal to it;
          always reported with it.
      -
        name: local-port
        type: u32
        checks:
          max: 65535
      -
        name: local-port-max
        type: u32
        checks:
          max: 65535
      -
        name: tos
        type: u32
        checks:
          max: 255
        doc: Type of service or traffic class. Bits outside the mask are cleared.
      -
        name: tos-mask
        type: u32
        checks:
          max: 255
        doc: Only with tos. Default 255; always reported with it.
      -
        name: spi
        type: u32
        doc: SPI of ESP or AH in the user packet.
      -
        name: flowlabel
        type: u32
        checks:
          max: 1048575
        doc: IPv6 flow label. It restricts the filter to IPv6.
      -
        name: rtp-ssrc
        type: u32
        doc: |
          SSRC of a UDP payload that begins as RTP: 12 bytes or more, version
          2, and not an RTCP packet type (RFC 5761 4).
      -
        name: rtp-type
        type: u32
        checks:
          max: 127
        doc: Payload type of such a payload.
      -
        name: dst-mac
        type: binary
        display-hint: mac
        checks:
          exact-len: 6
        doc: |
          Destination of an uplink frame, or the lowest of a range. This and
          the following are for Ethernet sessions only.
      -
        name: dst-mac-max
        type: binary
        display-hint: mac
        checks:
          exact-len: 6
        doc: As remote-port-max is to remote-port.
      -
        name: src-mac
        type: binary
        display-hint: mac
        checks:
          exact-len: 6
      -
        name: src-mac-max
        type: binary
        display-hint: mac
        checks:
          exact-len: 6
      -
        name: ctag
        type: u32
        checks:
          max: 65535
        doc: |
          Control information of the 802.1Q C-TAG (0x8100): PCP in the top 3
          bits, then DEI, then the VID. Bits outside the mask are cleared.
      -
        name: ctag-mask
        type: u32
        checks:
          max: 65535
        doc: Only with ctag. Default 0x0fff, the VID; always reported with it.
      -
        name: stag
        type: u32
        checks:
          max: 65535
        doc: The same for the S-TAG (0x88a8).
      -
        name: stag-mask
        type: u32
        checks:
          max: 65535
      -
        name: ethertype
        type: u32
        checks:
          max: 65535
        doc: EtherType after any tags. A frame with a length there has none.
      -
        name: expires
        type: u32
        doc: Reported only, for a derived rule. Milliseconds left.
  -
    name: filter-entry
    subset-of: filter
    attributes:
      - name: id
      - name: session
      - name: precedence
      - name: flow
      - name: dir
      - name: proto
      - name: remote
      - name: remote-mask
      - name: local
      - name: local-mask
      - name: remote-port
      - name: remote-port-max
      - name: local-port
      - name: local-port-max
      - name: tos
      - name: tos-mask
      - name: spi
      - name: flowlabel
      - name: rtp-ssrc
      - name: rtp-type
      - name: dst-mac
      - name: dst-mac-max
      - name: src-mac
      - name: src-mac-max
      - name: ctag
      - name: ctag-mask
      - name: stag
      - name: stag-mask
      - name: ethertype
  -
    name: filter-list
    attributes:
      -
        name: session
        type: u32
        checks:
          min: 1
      -
        name: filter
        type: nest
        nested-attributes: filter-entry
        multi-attr: true
        doc: As in filter-add; session may be left out.
  -
    name: gtp
    doc: |
      A GTP-U endpoint of a gateway link: a UDP socket in the kernel, named by
      ifindex, local and port. It answers echo requests, and answers a G-PDU
      whose TEID is unknown and not 0 with an error indication (rate-limited).
    attributes:
      -
        name: pad
        type: pad
      -
        name: ifindex
        type: u32
      -
        name: local
        type: binary
        display-hint: ipv6
        doc: A unicast IP address of this host.
      -
        name: port
        type: u32
        checks:
          min: 1
          max: 65535
        doc: Default 2152.
      -
        name: oif
        type: u32
        doc: Device or VRF to which the socket is bound. Default 0, none.
      -
        name: echo-interval
        type: u32
        checks:
          max: 86400
        doc: |
          Seconds between echo requests to each peer that a path reaches from
          this endpoint. Default 0, none.
      -
        name: echo-retries
        type: u32
        checks:
          min: 1
          max: 255
        doc: Unanswered requests after which a peer is down. Default 3.
      -
        name: spread
        type: u32
        checks:
          max: 1
        doc: |
          Switch. Send each flow's G-PDUs from a source port of its own, so
          that the peer can spread them over its receive queues.
      -
        name: stats
        type: nest
        nested-attributes: stats
        doc: G-PDUs sent (up) and received with a known TEID (down).
      -
        name: echoes-received
        type: u64
        doc: Reported only, as are the next four. Echo requests received.
      -
        name: echoes-sent
        type: u64
      -
        name: errors-received
        type: u64
        doc: Error indications.
      -
        name: errors-sent
        type: u64
      -
        name: end-markers
        type: u64
        doc: End markers received.
  -
    name: event
    attributes:
      -
        name: type
        type: u32
        enum: gtp-event
      -
        name: ifindex
        type: u32
      -
        name: local
        type: binary
        display-hint: ipv6
        doc: Address of the endpoint.
      -
        name: peer
        type: binary
        display-hint: ipv6
      -
        name: teid
        type: u32
        doc: The teid-out of an error indication, the teid-in of an end marker.
      -
        name: session
        type: u32
        doc: Present with teid. A TEID that no path has makes no event.
      -
        name: flow
        type: u32
        doc: Present if the path is a flow's.

operations:
  list:
    -
      name: link-get
      doc: Get a link with its counters, or dump all.
      attribute-set: link
      do:
        request:
          attributes: [ifindex]
        reply: &link-reply
          attributes: [ifindex, ifname, role, type, up, mtu, sessions, stats,
                       drop]
      dump:
        reply: *link-reply
    -
      name: link-add-ntf
      doc: A link was made.
      notify: link-get
      mcgrp: events
    -
      name: link-change-ntf
      doc: A link went up or down, or its name or MTU changed.
      notify: link-get
      mcgrp: events
    -
      name: link-del-ntf
      doc: A link is being deleted. Events for its sessions and endpoints follow.
      notify: link-get
      mcgrp: events
    -
      name: session-add
      doc: Needs id, ifindex and encap. A UE link takes one session.
      attribute-set: session
      do:
        request:
          attributes: [id, ifindex, encap, type, address, prefix, prefix-len,
                       relay, path, gtp-dscp, ambr-up, ambr-down, ue,
                       ue-ambr-up, ue-ambr-down, gre-ethertype, clamp-mss,
                       ignore-df, rq-timer, rq-limit]
    -
      name: session-set
      doc: Needs id.
      attribute-set: session
      do:
        request:
          attributes: [id, address, prefix, prefix-len, path, gtp-dscp,
                       ambr-up, ambr-down, ue, ue-ambr-up, ue-ambr-down,
                       gre-ethertype, clamp-mss, ignore-df, rq-timer, rq-limit]
    -
      name: session-del
      doc: |
        Delete a session with its tunnels, flows and filters, for which no
        events are sent. XFRM states are let go, not deleted.
      attribute-set: session
      do:
        request:
          attributes: [id]
    -
      name: session-get
      doc: Get a session, or dump all, or those of one link.
      attribute-set: session
      do:
        request:
          attributes: [id]
        reply: &session-reply
          attributes: [id, ifindex, encap, type, address, prefix, prefix-len,
                       relay, path, gtp-dscp, ambr-up, ambr-down, ue,
                       ue-ambr-up, ue-ambr-down, gre-ethertype, clamp-mss,
                       ignore-df, rq-timer, rq-limit, rq-rules, rq-refused,
                       stats]
      dump:
        request:
          attributes: [ifindex]
        reply: *session-reply
    -
      name: session-add-ntf
      doc: A session was added.
      notify: session-get
      mcgrp: events
    -
      name: session-change-ntf
      doc: A session changed.
      notify: session-get
      mcgrp: events
    -
      name: session-del-ntf
      doc: A session was deleted. The event has its last counters.
      notify: session-get
      mcgrp: events
    -
      name: tunnel-add
      doc: Needs id, session, local, remote and spi-in.
      attribute-set: tunnel
      do:
        request: &tunnel-request
          attributes: [id, session, local, remote, spi-in, spi-out,
                       inner-local, inner-remote, dscp, default, oif, mark,
                       hold]
    -
      name: tunnel-set
      doc: Needs id and session.
      attribute-set: tunnel
      do:
        request: *tunnel-request
    -
      name: tunnel-del
      doc: Flows that named the tunnel are changed to name none.
      attribute-set: tunnel
      do:
        request:
          attributes: [id, session]
    -
      name: tunnel-get
      doc: Get a tunnel, or dump all, or those of one session.
      attribute-set: tunnel
      do:
        request:
          attributes: [id, session]
        reply: &tunnel-reply
          attributes: [id, session, local, remote, spi-in, spi-out,
                       inner-local, inner-remote, dscp, default, oif, mark,
                       mtu, rx-age, dead-spi-in, dead-spi-out, stats, hold]
      dump:
        request:
          attributes: [session]
        reply: *tunnel-reply
    -
      name: tunnel-add-ntf
      doc: A tunnel was added.
      notify: tunnel-get
      mcgrp: events
    -
      name: tunnel-change-ntf
      doc: A tunnel changed, or lost a state.
      notify: tunnel-get
      mcgrp: events
    -
      name: tunnel-del-ntf
      doc: A tunnel was deleted.
      notify: tunnel-get
      mcgrp: events
    -
      name: flow-add
      doc: Needs id and session.
      attribute-set: flow
      do:
        request: &flow-request
          attributes: [id, session, tunnel, default, mfbr-up, mfbr-down, gbr,
                       rqi, path, gtp-dscp]
    -
      name: flow-set
      doc: Needs id and session.
      attribute-set: flow
      do:
        request: *flow-request
    -
      name: flow-del
      doc: Delete a flow and the filters that choose it, each with its event.
      attribute-set: flow
      do:
        request:
          attributes: [id, session]
    -
      name: flow-get
      doc: Get a flow, or dump all, or those of one session.
      attribute-set: flow
      do:
        request:
          attributes: [id, session]
        reply: &flow-reply
          attributes: [id, session, tunnel, default, mfbr-up, mfbr-down, gbr,
                       rqi, path, gtp-dscp, stats]
      dump:
        request:
          attributes: [session]
        reply: *flow-reply
    -
      name: flow-add-ntf
      doc: A flow was added.
      notify: flow-get
      mcgrp: events
    -
      name: flow-change-ntf
      doc: A flow changed.
      notify: flow-get
      mcgrp: events
    -
      name: flow-del-ntf
      doc: A flow was deleted.
      notify: flow-get
      mcgrp: events
    -
      name: filter-add
      doc: Needs id, session, precedence and flow.
      attribute-set: filter
      do:
        request: &filter
          attributes: [id, session, precedence, flow, dir, proto, remote,
                       remote-mask, local, local-mask, remote-port,
                       remote-port-max, local-port, local-port-max, tos,
                       tos-mask, spi, flowlabel, rtp-ssrc, rtp-type, dst-mac,
                       dst-mac-max, src-mac, src-mac-max, ctag, ctag-mask, stag,
                       stag-mask, ethertype]
    -
      name: filter-set
      doc: |
        Needs id and session. A component that is given replaces the old one,
        mask or range included; filter-replace can remove components.
      attribute-set: filter
      do:
        request: *filter
    -
      name: filter-del
      doc: Delete a filter.
      attribute-set: filter
      do:
        request:
          attributes: [id, session]
    -
      name: filter-get
      doc: Get a filter, or dump all, or those of one session.
      attribute-set: filter
      do:
        request:
          attributes: [id, session]
        reply: *filter
      dump:
        request:
          attributes: [session]
        reply: *filter
    -
      name: filter-add-ntf
      doc: A filter was added.
      notify: filter-get
      mcgrp: events
    -
      name: filter-change-ntf
      doc: A filter changed.
      notify: filter-get
      mcgrp: events
    -
      name: filter-del-ntf
      doc: A filter was deleted.
      notify: filter-get
      mcgrp: events
    -
      name: filter-replace
      doc: |
        Replace all filters of a session in one step; with no filter, remove
        them. Each packet sees the old list or the new. Events tell of the
        filters that were deleted, changed and added.
      attribute-set: filter-list
      do:
        request:
          attributes: [session, filter]
    -
      name: reflective-get
      doc: |
        Dump the rules that a UE derived from downlink packets with RQI, of all
        sessions or of one. A rule matches uplink with the packet's addresses,
        protocol and ports (TCP, UDP), or addresses and protocol (ESP); other
        IP packets give no rule. In an Ethernet session every frame gives one,
        with its MAC addresses, tags and EtherType, and those IP components if
        it has them. A rule's flow is the packet's QFI, and its id a serial
        number.
      attribute-set: filter
      dump:
        request:
          attributes: [session]
        reply:
          attributes: [id, session, precedence, flow, dir, proto, remote,
                       remote-mask, local, local-mask, remote-port,
                       remote-port-max, local-port, local-port-max, dst-mac,
                       dst-mac-max, src-mac, src-mac-max, ctag, ctag-mask, stag,
                       stag-mask, ethertype, expires]
    -
      name: gtp-add
      doc: |
        Needs ifindex and local. Loads n3an_gtp.ko; unloading that module
        deletes every endpoint. Errors of bind(2) are passed on.
      attribute-set: gtp
      do:
        request:
          attributes: [ifindex, local, port, oif, echo-interval, echo-retries,
                       spread]
    -
      name: gtp-set
      doc: Needs ifindex and local.
      attribute-set: gtp
      do:
        request:
          attributes: [ifindex, local, port, echo-interval, echo-retries,
                       spread]
    -
      name: gtp-del
      doc: Delete an endpoint. Paths stay.
      attribute-set: gtp
      do:
        request:
          attributes: [ifindex, local, port]
    -
      name: gtp-get
      doc: Get an endpoint, or dump all, or those of one link.
      attribute-set: gtp
      do:
        request:
          attributes: [ifindex, local, port]
        reply: &gtp-reply
          attributes: [ifindex, local, port, oif, echo-interval, echo-retries,
                       spread, stats, echoes-received, echoes-sent,
                       errors-received, errors-sent, end-markers]
      dump:
        request:
          attributes: [ifindex]
        reply: *gtp-reply
    -
      name: gtp-add-ntf
      doc: An endpoint was added.
      notify: gtp-get
      mcgrp: events
    -
      name: gtp-change-ntf
      doc: An endpoint changed.
      notify: gtp-get
      mcgrp: events
    -
      name: gtp-del-ntf
      doc: An endpoint was deleted.
      notify: gtp-get
      mcgrp: events
    -
      name: gtp-event-ntf
      doc: |
        Something that a GTP-U peer did or failed to do. The kernel changes no
        session because of it. Those that a packet causes are rate-limited.
      attribute-set: event
      mcgrp: events
      event:
        attributes: [type, ifindex, local, peer, teid, session, flow]

mcast-groups:
  list:
    -
      name: events
