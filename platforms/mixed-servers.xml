<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- A client and three servers on one switch. One server is a quarter as fast as the others.
     The figures are illustrative, not measured. -->
<platform version="4.1">
  <zone id="room" routing="Floyd">
    <host id="client" speed="1Gf"/>
    <host id="new-1" speed="4Gf"/>
    <host id="new-2" speed="4Gf"/>
    <host id="old" speed="1Gf"/>
    <router id="switch"/>
    <link id="to-client" bandwidth="1Gbps" latency="50us"/>
    <link id="to-new-1" bandwidth="1Gbps" latency="50us"/>
    <link id="to-new-2" bandwidth="1Gbps" latency="50us"/>
    <link id="to-old" bandwidth="100Mbps" latency="50us"/>
    <route src="client" dst="switch"><link_ctn id="to-client"/></route>
    <route src="new-1" dst="switch"><link_ctn id="to-new-1"/></route>
    <route src="new-2" dst="switch"><link_ctn id="to-new-2"/></route>
    <route src="old" dst="switch"><link_ctn id="to-old"/></route>
  </zone>
</platform>
