<listPerson xmlns="http://www.tei-c.org/ns/1.0">
  <person xml:id="a">
    <persName>
      <forename>Person</forename>
      <surname>A</surname>
    </persName>
    <birth when="1970-03-04"/>
    <affiliation ref="#council" from="2016-01-13" to="2019-05-20"/>
    <affiliation ref="#cabinet" from="2019-05-21" cert="low"/>
    <bibl><biblScope unit="page" from="xii" to="14"/></bibl>
  </person>
  <person xml:id="b">
    <persName><forename>Person</forename> <surname>B</surname></persName>
    <affiliation ref="#council" from="2018-06-01" to="2022-02"/>
    <occupation when="2015">printer</occupation>
    <residence notBefore="1990" notAfter="1995">Harbour Street</residence>
  </person>
</listPerson>
