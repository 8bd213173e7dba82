<kml xmlns="http://earth.google.com/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2">
  <Document>
    <Placemark>
      <name>Ferry</name>
      <TimeSpan><begin>1998</begin><end>2004-02</end></TimeSpan>
    </Placemark>
    <Placemark>
      <name>Bridge</name>
      <LookAt><gx:TimeStamp><when>2020</when></gx:TimeStamp></LookAt>
      <TimeSpan><begin>2004-02-20T09:00:00Z</begin></TimeSpan>
    </Placemark>
    <Placemark>
      <name>Regatta</name>
      <TimeStamp><when>2010-04-05</when></TimeStamp>
    </Placemark>
  </Document>
</kml>
