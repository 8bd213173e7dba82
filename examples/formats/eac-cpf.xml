<eac-cpf xmlns="urn:isbn:1-931666-33-4">
  <cpfDescription><description>
    <occupation>
      <term>printer</term>
      <dateRange><fromDate standardDate="1920">about 1920</fromDate><toDate standardDate="1931">1931</toDate></dateRange>
    </occupation>
    <occupation>
      <term>mayor</term>
      <dateSet>
        <dateRange><fromDate standardDate="1930">1930</fromDate><toDate standardDate="1934">1934</toDate></dateRange>
        <dateRange><fromDate standardDate="1946">after the war</fromDate><toDate standardDate="1950">1950</toDate></dateRange>
      </dateSet>
    </occupation>
  </description></cpfDescription>
</eac-cpf>
