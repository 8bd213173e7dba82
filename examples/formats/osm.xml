<osm version="0.6">
  <node id="1" version="1" timestamp="2010-01-01T00:00:00Z" visible="true"><tag k="name" v="Bakery"/></node>
  <node id="1" version="2" timestamp="2015-06-01T12:00:00Z" visible="true"><tag k="name" v="Cafe"/></node>
  <node id="1" version="3" timestamp="2020-01-01T00:00:00Z" visible="false"/>
  <node id="2" version="1" timestamp="2012-01-01T00:00:00Z" visible="true"><tag k="name" v="Well"/></node>
  <way id="1" version="1" timestamp="2013-01-01T00:00:00Z" visible="true"><nd ref="2"/><tag k="name" v="Lane"/></way>
</osm>
