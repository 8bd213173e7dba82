<company>
  <employee name="Ada">
    <department TimeElement="[2015, 2019]">Research</department>
  </employee>
  <employee name="Ben">
    <department TimeElement="[2018, 2024]">Research</department>
  </employee>
</company>
