<ClinicalDocument xmlns="urn:hl7-org:v3">
  <effectiveTime value="20200301"/>
  <component><structuredBody><component><section>
    <entry><observation>
      <effectiveTime><low value="20090109"/><high nullFlavor="UNK"/></effectiveTime>
      <value displayName="Asthma"/>
    </observation></entry>
    <entry><observation>
      <effectiveTime><low value="20181220"/><high value="201901051030"/></effectiveTime>
      <value displayName="Cough"/>
    </observation></entry>
  </section></component></structuredBody></component>
</ClinicalDocument>
