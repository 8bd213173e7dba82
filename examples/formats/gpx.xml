<gpx xmlns="http://www.topografix.com/GPX/1/1" version="1.1" creator="example">
  <metadata><name>Walk</name><time>2024-06-01T00:00:00Z</time></metadata>
  <trk><trkseg>
    <trkpt lat="50.1" lon="8.1"><time>2024-05-04T09:00:00Z</time><name>gate</name></trkpt>
    <trkpt lat="50.2" lon="8.2"><time>2024-05-04T09:20:00Z</time><name>summit</name></trkpt>
  </trkseg></trk>
</gpx>
