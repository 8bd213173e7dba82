<alto xmlns="http://www.loc.gov/standards/alto/ns-v3#">
  <Layout><Page ID="p1" PC="0.5"><PrintSpace><TextBlock ID="b1">
    <TextLine>
      <String CONTENT="high" WC="0.97"/><SP/><String CONTENT="tide" WC="0.62"/>
    </TextLine>
    <TextLine>
      <String CONTENT="1ow" WC="0.31"/><SP/><String CONTENT="tide" WC="0.94"/>
    </TextLine>
  </TextBlock></PrintSpace></Page></Layout>
</alto>
