<PublicationDelivery xmlns="http://www.netex.org.uk/netex" xmlns:gml="http://www.opengis.net/gml/3.2">
  <dataObjects><SiteFrame id="f"><stopPlaces>
    <StopPlace id="s1">
      <ValidBetween><FromDate>2018-01-01T00:00:00</FromDate><ToDate>2018-12-31T23:59:59</ToDate></ValidBetween>
      <Name>Mill</Name>
    </StopPlace>
    <StopPlace id="s2">
      <validityConditions>
        <ValidBetween><FromDate>2018-06-01T00:00:00</FromDate><ToDate>2018-08-31T23:59:59</ToDate></ValidBetween>
        <ValidBetween><FromDate>2019-06-01T00:00:00</FromDate><ToDate>2019-08-31T23:59:59</ToDate></ValidBetween>
      </validityConditions>
      <Name>Beach</Name>
    </StopPlace>
    <StopPlace id="s3">
      <ValidBetween/>
      <Name>Square</Name>
      <Centroid><Location><gml:pos>1 2</gml:pos></Location></Centroid>
    </StopPlace>
  </stopPlaces></SiteFrame></dataObjects>
</PublicationDelivery>
