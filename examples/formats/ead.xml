<ead xmlns="urn:isbn:1-931666-22-9">
  <archdesc level="collection">
    <did>
      <unittitle>Harbour board</unittitle>
      <unitdate type="inclusive" normal="1941/1985">1941-1985</unitdate>
      <unitdate type="bulk" normal="1950/1960">mostly the 1950s</unitdate>
    </did>
    <dsc>
      <c><did><unittitle>Minutes</unittitle><unitdate normal="1941/1962-06">1941 to June 1962</unitdate></did></c>
      <c><did><unittitle>Storm report</unittitle><unitdate normal="19620216">16 February 1962</unitdate></did></c>
      <c><did><unittitle>Charts</unittitle><unitdate>undated</unitdate></did></c>
    </dsc>
  </archdesc>
</ead>
