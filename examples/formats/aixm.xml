<Runway xmlns="http://www.aixm.aero/schema/5.1" xmlns:gml="http://www.opengis.net/gml/3.2" gml:id="r">
  <timeSlice><RunwayTimeSlice gml:id="r1">
    <gml:validTime><gml:TimePeriod gml:id="t1">
      <gml:beginPosition>2009-01-01T00:00:00Z</gml:beginPosition>
      <gml:endPosition>2017-07-01T00:00:00Z</gml:endPosition>
    </gml:TimePeriod></gml:validTime>
    <designator>09/27</designator>
  </RunwayTimeSlice></timeSlice>
  <timeSlice><RunwayTimeSlice gml:id="r2">
    <gml:validTime><gml:TimePeriod gml:id="t2">
      <gml:beginPosition>2017-07-01T00:00:00Z</gml:beginPosition>
      <gml:endPosition indeterminatePosition="unknown"/>
    </gml:TimePeriod></gml:validTime>
    <featureLifetime><gml:TimePeriod gml:id="t3">
      <gml:beginPosition>2009-01-01T00:00:00Z</gml:beginPosition>
      <gml:endPosition indeterminatePosition="unknown"/>
    </gml:TimePeriod></featureLifetime>
    <designator>10/28</designator>
  </RunwayTimeSlice></timeSlice>
</Runway>
