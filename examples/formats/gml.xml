<zones xmlns:gml="http://www.opengis.net/gml/3.2">
  <zone>
    <gml:name>Flood</gml:name>
    <gml:validTime><gml:TimePeriod gml:id="t1">
      <gml:beginPosition>2001-05-23</gml:beginPosition>
      <gml:end><gml:TimeInstant gml:id="t2"><gml:timePosition>2001-06-23</gml:timePosition></gml:TimeInstant></gml:end>
    </gml:TimePeriod></gml:validTime>
  </zone>
  <zone>
    <gml:name>Fire</gml:name>
    <gml:validTime><gml:TimeInstant gml:id="t3"><gml:timePosition>2001-06-24</gml:timePosition></gml:TimeInstant></gml:validTime>
  </zone>
</zones>
