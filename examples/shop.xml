<shop>
  <book id="b1">
    <title>Tides</title>
    <author>
      <name>Ito</name>
    </author>
    <publisher><name>North</name></publisher>
  </book>
  <book id="b2">
    <title>Dunes</title>
    <author>
      <name>Ito</name>
    </author>
    <publisher><name>South</name></publisher>
  </book>
</shop>
