<supplementalData>
  <currencyData>
    <region iso3166="AA">
      <currency iso4217="NEW" from="1999-01-01"/>
      <currency iso4217="OLD" from="1950-01-01" to="1998-12-31"/>
    </region>
    <region iso3166="ZZ">
      <currency iso4217="NEW" from="2007-01-01"/>
    </region>
  </currencyData>
  <likelySubtags><likelySubtag from="aa" to="aa_Latn_ET"/></likelySubtags>
  <metaZones><metazoneInfo><timezone type="Etc/Example">
    <usesMetazone to="1971-10-31 02:00" mzone="West"/>
    <usesMetazone from="1971-10-31 02:00" mzone="East"/>
  </timezone></metazoneInfo></metaZones>
</supplementalData>
