<PcGts xmlns="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15">
  <Page><TextRegion id="r">
    <TextLine id="l1">
      <Word id="w1"><TextEquiv conf="0.75"><Unicode>high</Unicode></TextEquiv></Word>
      <Word id="w2">
        <TextEquiv index="1" conf="0.6"><Unicode>tide</Unicode></TextEquiv>
        <TextEquiv index="2" conf="0.3"><Unicode>tile</Unicode></TextEquiv>
      </Word>
      <TextEquiv conf="0.8"><Unicode>high tide</Unicode></TextEquiv>
    </TextLine>
    <TextLine id="l2">
      <Coords points="0,0 9,9" conf="0.99"/>
      <TextEquiv conf="0.4"><Unicode>1ow tide</Unicode></TextEquiv>
    </TextLine>
  </TextRegion></Page>
</PcGts>
