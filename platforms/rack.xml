<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- One rack: 16 servers, node-0 to node-15, each with a full-duplex 10 Gbit/s link to one switch.
     A message between two servers takes 50 us. The figures are illustrative, not measured. -->
<platform version="4.1">
  <cluster id="rack" prefix="node-" radical="0-15" suffix="" speed="1Gf"
           bw="10Gbps" lat="25us" sharing_policy="SPLITDUPLEX"
           loopback_bw="100Gbps" loopback_lat="0"/>
</platform>
